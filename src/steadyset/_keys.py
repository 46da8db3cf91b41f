"""A set as a short, hashable key."""

from collections.abc import Sequence

import numpy as np

from steadyset._sets import Mask, Sets, ragged

_INDEX = np.dtype(np.uint32)
_ALWAYS_BITS = 1024


def encode(sets: Sets) -> list[bytes]:
    """One key per set: a bit per item, or the members' indices where that is shorter."""
    n = sets.shape[1]
    if n == 0:
        return [b""] * len(sets)
    bits = np.ascontiguousarray(np.packbits(sets, axis=1))
    width = bits.shape[1]
    if n <= _ALWAYS_BITS:
        keys: list[bytes] = bits.view(f"V{width}").ravel().tolist()
        return keys
    starts, members = ragged(sets)
    listed, ends = members.astype(_INDEX).tobytes(), (starts * _INDEX.itemsize).tolist()
    return [
        listed[start:end] if end - start < width else row.tobytes()
        for row, start, end in zip(bits, ends, ends[1:], strict=False)
    ]


def decode(keys: Sequence[bytes], n: int) -> Sets:
    width = -(-n // 8)
    if n <= _ALWAYS_BITS:
        bits = np.frombuffer(b"".join(keys), np.uint8).reshape(len(keys), width)
        return np.unpackbits(bits, axis=1, count=n).view(bool)
    sets = np.zeros((len(keys), n), dtype=bool)
    for mask, key in zip(sets, keys, strict=True):
        if len(key) == width:
            mask[:] = np.unpackbits(np.frombuffer(key, np.uint8), count=n)
        else:
            mask[np.frombuffer(key, _INDEX)] = True
    return sets


def key_of(mask: Mask) -> bytes:
    return encode(mask[None])[0]


def members_of(key: bytes, n: int) -> list[int]:
    """The positions of one set's members."""
    if len(key) == -(-n // 8):
        members = np.unpackbits(np.frombuffer(key, np.uint8)).nonzero()[0]
    else:
        members = np.frombuffer(key, _INDEX)
    listed: list[int] = members.tolist()
    return listed
