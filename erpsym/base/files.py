"""Output: a file is replaced atomically, and a stream is appended to."""

import os
import re
import shutil
import sys
import uuid
from pathlib import Path

_DESCRIPTOR = re.compile(r"/(?:dev|proc/[^/]+(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40


def _descriptor(path: str) -> int | None:
    """The open file that a name such as /dev/stdout stands for. "-" is standard output."""
    if path == "-":
        return 1
    for _ in range(_MOST_LINKS):
        path = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
        if match := _DESCRIPTOR.fullmatch(path):
            return int(match[1])
        if not os.path.islink(path):
            return None
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    raise OSError("its symbolic links form a loop")


def destination(path: str | os.PathLike[str]) -> Path | None:
    """The file that writing would replace, or None for a stream. Refuses what cannot be written."""
    text = os.fspath(path)
    try:
        if _descriptor(text) is not None:
            return None
        target = Path(os.path.realpath(text))
        if target.is_dir() or os.path.basename(text) in ("", ".", ".."):
            raise ValueError(f"cannot write {text!r}: it names a folder, not a file")
        if not target.exists():
            return target
        # Replacing a file needs only the folder's permission, so the file's own is checked here.
        if not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise OSError("it is read-only")
        return target if target.is_file() else None
    except OSError as error:
        raise OSError(f"cannot write {text}: {error.strerror or error}") from None


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Replace `path` in one step, so that a failure leaves any earlier file whole."""
    data = content.encode() if isinstance(content, str) else content
    target = destination(path)
    try:
        if target is None:
            _to_stream(os.fspath(path), data)
        else:
            _replace(target, data)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from error
    return Path(path)


def _to_stream(path: str, data: bytes) -> None:
    """An open file is written where it stands: opening it again would empty it."""
    descriptor = _descriptor(path)
    sys.stdout.flush()
    with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
        stream.write(data)


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".erpsym-{uuid.uuid4().hex}.tmp")
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def is_checkout(folder: Path) -> bool:
    """Whether this folder holds erpsym's own source."""
    return (folder / "erpsym" / "kernels").is_dir() and (folder / "pyproject.toml").exists()
