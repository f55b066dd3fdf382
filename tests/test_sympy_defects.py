"""Each defect that the code works around. When one of these fails, its workaround can go."""

import pytest
import sympy as sp
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.pycode import MpmathPrinter

x = sp.Symbol("x", positive=True)


def test_series_of_expint_has_a_spurious_imaginary_part():
    assert sp.series(sp.expint(3, x), x, 0, 4).has(sp.I)


def test_lambdify_leaves_expint_undefined():
    with pytest.raises(NameError):
        sp.lambdify(x, sp.expint(3, x), "numpy")(1.0)


def test_the_mpmath_printer_lacks_expint():
    with pytest.raises(PrintMethodNotImplementedError):
        MpmathPrinter({"strict": True}).doprint(sp.expint(3, x))


def test_expint_of_half_integer_order_unrolls():
    assert sp.expint(sp.Rational(5, 2), x).has(sp.erfc)


def test_integrate_gives_functions_with_poles_for_symbolic_n():
    n = sp.Symbol("n", positive=True)
    assert sp.integrate(sp.exp(-x) / x**n, x).has(sp.lowergamma)


def test_a_vanishing_sum_of_cosines_is_not_recognised():
    assert sp.expand(sum((-1) ** k * sp.cos(k * sp.pi / 7) for k in (1, 2, 3)) + sp.S.Half) != 0
