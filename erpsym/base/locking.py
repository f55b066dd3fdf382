"""mpmath has one precision for the whole process, and SymPy changes it too as it works.

Two threads that each raise and restore it would spoil both results and leave it changed, so the
symbolic entry points take turns. The float64 code needs no lock.
"""

import os
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import mpmath


class _PrecisionLock:
    """A lock that one thread may enter many times, and that survives a fork."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        # The precision at each entry of the thread that holds the lock.
        self.precisions: list[int] = []
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.recover)

    def __enter__(self) -> None:
        self.lock.acquire()
        self.precisions.append(mpmath.mp.prec)

    def __exit__(self, *_: object) -> None:
        self.precisions.pop()
        self.lock.release()

    def recover(self) -> None:
        """A forked child has lost the other threads, so one that held the lock never leaves it."""
        if self.lock.acquire(blocking=False):
            self.lock.release()
            return
        if self.precisions:
            mpmath.mp.prec = self.precisions[0]
        self.lock = threading.RLock()
        self.precisions = []


PRECISION_LOCK = _PrecisionLock()
_Function = TypeVar("_Function", bound=Callable[..., Any])


def in_turn(function: _Function) -> _Function:
    @wraps(function)
    def locked(*arguments: Any, **keywords: Any) -> Any:
        with PRECISION_LOCK:
            return function(*arguments, **keywords)

    return cast(_Function, locked)
