"""A time limit for work that can be given up. Long loops ask whether it has passed."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


def seconds_left() -> float:
    return _DEADLINE.get() - time.monotonic()


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """An earlier limit stays in force."""
    token = _DEADLINE.set(min(_DEADLINE.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def require_time() -> None:
    if seconds_left() < 0:
        raise TimeoutError("it took too long")
