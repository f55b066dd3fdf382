"""`erpsym.check`: a verdict on a user's own formula."""

import io
import os
import pickle
import subprocess
import sys

import sympy as sp

from erpsym.checking.findings import Finding
from erpsym.formulas.derivation import Derivation, derive, form_of


def check(
    expr: str | sp.Expr | float, against: Derivation | str, *, seconds: float = 20
) -> Finding:
    """Compare a formula with a derived one: `verdict` is proved, confirmed, refuted or undecided.

    `expr` is text or SymPy, and its symbols are matched by name. `against` is a result of `derive`,
    or a quantity's name for general n. A check that takes over `seconds` is undecided.
    """
    derived = derive(against) if isinstance(against, str) else against
    if not isinstance(derived, Derivation):
        raise ValueError("against must be the result of erpsym.derive, or the name of a quantity")
    if isinstance(expr, int | float):
        expr = repr(expr)
    if not isinstance(expr, str | sp.Expr):
        raise ValueError(f"expr must be text or a SymPy expression, not {type(expr).__name__}")
    if not 0 < seconds <= 3600:
        raise ValueError("seconds must be positive and at most 3600")
    try:
        job = pickle.dumps((expr, derived))
    except (pickle.PicklingError, AttributeError, RecursionError):
        raise ValueError(
            "expr is too deeply nested, or holds a function that SymPy lacks"
        ) from None
    # A separate process, because nothing can interrupt long integer arithmetic within this one.
    command = [sys.executable, "-P", "-m", "erpsym.checking.comparison"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        done = subprocess.run(
            command, input=job, capture_output=True, timeout=seconds, env=environment
        )
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        output, problem = done.stdout, f"The check stopped early. {last_words}"
    except subprocess.TimeoutExpired as expired:
        output, problem = expired.stdout or b"", f"No method concluded within {seconds:g} seconds."
    result: Finding | ValueError = Finding(
        "formula", form_of(derived).quantity.summary, "undecided", "none", problem
    )
    stream = io.BytesIO(output)
    while stream.tell() < len(output):
        result = pickle.load(stream)
    if isinstance(result, ValueError):
        raise result
    return result
