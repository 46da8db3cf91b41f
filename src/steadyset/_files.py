"""Files that are written whole or not at all."""

import os
from pathlib import Path


def draft_of(path: Path, process: int) -> Path:
    """Where that process writes the file first."""
    target = path.resolve()
    return target.with_name(f".{target.name}.{process}.part")


def write_whole(path: Path, content: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    target = path.resolve()
    draft = draft_of(path, os.getpid())
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise ValueError(f"Cannot write {path}: {error.strerror}. It was left as it was.") from None
    finally:
        draft.unlink(missing_ok=True)
