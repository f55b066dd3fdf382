"""mpmath has one precision for the whole process, and SymPy changes it too as it works.

Two threads that each raise and restore it would spoil both results and leave it changed, so the
symbolic entry points take turns. The float64 code needs no lock.
"""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

PRECISION_LOCK = threading.RLock()
_Function = TypeVar("_Function", bound=Callable[..., Any])


def in_turn(function: _Function) -> _Function:
    @wraps(function)
    def locked(*arguments: Any, **keywords: Any) -> Any:
        with PRECISION_LOCK:
            return function(*arguments, **keywords)

    return cast(_Function, locked)
