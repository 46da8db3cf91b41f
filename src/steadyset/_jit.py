"""Compiled kernels: numba is imported at a kernel's first call, and caches it on disk."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_CELLS_PER_THREAD = 1 << 20
_HELPERS: list[Callable[..., Any]] = []
_REORDER = {"reassoc", "nsz"}


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use. Sums may be reordered, which lets them vectorize."""
    can_cache = True

    @functools.cache
    def compiled(cache: bool) -> Any:
        import numba

        for each in _HELPERS:
            _register(each)
        return numba.njit(cache=cache, nogil=True, fastmath=_REORDER)(function)

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        nonlocal can_cache
        try:
            result: R = compiled(can_cache)(*args, **kwargs)
        except (RuntimeError, OSError):  # numba found nowhere to write, or the disk is full
            can_cache = False
            result = compiled(can_cache)(*args, **kwargs)
        return result

    return call


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Let kernels call `function`. Keep it in their file: numba's cache watches no other."""
    _HELPERS.append(function)
    return function


@functools.cache
def _register(function: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    register_jitable(fastmath=_REORDER, forceinline=True)(function)


def in_threads(work: Callable[[slice], object], count: int, cells: int) -> None:
    """Run `work` on slices of `range(count)`, in threads when `cells` of work repay them.

    Plain threads, because numba's own pools break under fork or under concurrent callers.
    """
    threads = min(cells // _CELLS_PER_THREAD, count)
    if threads > 1:
        threads = min(threads, _cores())
    if threads <= 1:
        work(slice(0, count))
        return
    parts = [slice(count * t // threads, count * (t + 1) // threads) for t in range(threads)]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(work, parts[1:])
        work(parts[0])
        list(others)


def _cores() -> int:
    limit = os.environ.get("OMP_NUM_THREADS", "")
    if limit.isdigit():
        return int(limit)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def one_blas_thread() -> AbstractContextManager[Any]:
    """For many small products, which threads slow down severalfold."""
    limited: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limited


@functools.cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
