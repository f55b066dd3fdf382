"""Exact reading of the numbers that users give, and the limits on them."""

import math
import numbers
import sys
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from erpsym.kernels.arguments import real, without_unit
from erpsym.kernels.limits import MAX_EXPONENT

MAX_DIGITS = 1000
MAX_DECADES = 1000
_MAX_TEXT = 2 * MAX_DIGITS


def plain_number(name: str, value: Any) -> Any:
    """Without any unit, and out of any array that has no axes."""
    bare = without_unit(name, value)
    return bare[()] if type(bare) is np.ndarray else bare


def exact(name: str, value: Any) -> Fraction | float:
    """Read a number without rounding. Only infinities and NaN come back as floats."""
    if isinstance(value, str | Decimal):
        return _from_text(name, str(value))
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif hasattr(value, "_mpf_") and value._mpf_[1]:  # mpmath's and SymPy's long floats
        sign, mantissa, power, bits = value._mpf_
        if abs(power + bits) > 4 * MAX_DECADES:
            raise _out_of_range(name)
        number = (-1) ** sign * int(mantissa) * Fraction(2) ** int(power)
    elif getattr(value, "is_number", False) and value.is_real and not value.is_Number:
        return exact(name, value.evalf(_MAX_TEXT))  # a SymPy constant such as 21*pi
    else:
        return _from_float(name, value)
    if number and not Fraction(1, 10**MAX_DECADES) <= abs(number) <= 10**MAX_DECADES:
        raise _out_of_range(name)
    return number


def as_written(name: str, value: Any) -> Fraction:
    """Read a finite number that labels a formula: the float 0.9 stands for 9/10."""
    value = plain_number(name, value)
    is_double = isinstance(value, float) or getattr(value, "_prec", None) == 53  # SymPy's Float
    number = exact(name, repr(float(value)) if is_double else value)
    if isinstance(number, float):
        raise ValueError(f"{name} must be finite, not {number}")
    return number


def exponent(value: Any) -> Fraction:
    """Read the exponent n of the rate distribution."""
    number = as_written("n", value)
    if abs(number) > MAX_EXPONENT:
        raise ValueError(f"n must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}")
    return number


def whole_number(name: str, value: Any, largest: int) -> int:
    value = plain_number(name, value)
    is_whole = isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0
    if not is_whole or not 1 <= value <= largest:
        raise ValueError(f"{name} must be a whole number from 1 to {largest:,}")
    return int(value)


def _from_float(name: str, value: Any) -> Fraction | float:
    try:
        if (array := real(name, value)).ndim:
            raise ValueError
        number = float(array)
    except ValueError:
        raise ValueError(f"{name} must be one real number, not {type(value).__name__}") from None
    return Fraction(number) if number - number == 0 else number


def _from_text(name: str, text: str) -> Fraction | float:
    if len(text) > _MAX_TEXT:
        raise ValueError(f"{name} is longer than {_MAX_TEXT} characters")
    try:
        parts = [Decimal(part) for part in text.split("/", 1)]
        if any(part.is_finite() and abs(part.adjusted()) > MAX_DECADES for part in parts):
            raise _out_of_range(name)
        if len(parts) == 2:
            return Fraction(parts[0]) / Fraction(parts[1])
    except (InvalidOperation, ZeroDivisionError, OverflowError):
        raise ValueError(
            f"{name} must be a number such as 0.5, 5e-7 or 1/3, not {text[:40]!r}"
        ) from None
    return Fraction(parts[0]) if parts[0].is_finite() else float(parts[0])


def _out_of_range(name: str) -> ValueError:
    return ValueError(f"{name} must be 0 or between 1e-{MAX_DECADES} and 1e{MAX_DECADES} in size")


def as_float(name: str, value: Any) -> float:
    number = exact(name, value)
    if isinstance(number, float):
        return number
    if abs(number) > sys.float_info.max or 0 < abs(number) < math.ulp(0):
        raise ValueError(f"{name} is beyond the range of float64, about 1e-323 to 1e308")
    return float(number)
