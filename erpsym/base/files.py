"""Atomic writing of output files."""

import os
import shutil
import uuid
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Replace `path` in one step, so that a failure leaves any earlier file whole."""
    data = content.encode() if isinstance(content, str) else content
    given = Path(path)
    if given.is_dir():
        raise ValueError(f"cannot write {given}: it is a folder")
    if given.exists() and not given.is_file():
        given.write_bytes(data)  # a pipe or a device must not be replaced
        return given
    target = given.resolve()
    draft = target.with_name(f".erpsym-{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(f"cannot write {given}: {error.strerror}") from error
    return given


def is_checkout(folder: Path) -> bool:
    """Whether this folder holds erpsym's own source."""
    return (folder / "erpsym" / "kernels").is_dir() and (folder / "pyproject.toml").exists()
