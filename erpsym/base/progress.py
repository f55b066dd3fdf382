"""A line of progress for long jobs. It appears only on a terminal, and only after a wait."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2.0
_INTERVAL = 0.25


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives a function that replaces the line with its text."""
    stream = sys.stderr
    due = time.monotonic() + _QUIET_SECONDS
    width = 0
    is_terminal = stream is not None and stream.isatty()

    def show(text: str) -> None:
        nonlocal due, width
        if is_terminal and time.monotonic() >= due:
            due = time.monotonic() + _INTERVAL
            width = max(width, len(text))
            print(f"\r{text:{width}}", end="", file=stream, flush=True)

    try:
        yield show
    finally:
        if width:
            print("\r" + " " * width, end="\r", file=stream, flush=True)
