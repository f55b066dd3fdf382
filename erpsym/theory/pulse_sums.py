"""Finite sums over the pulses of CPMG, which the term-by-term machinery carries as a factor."""

import sympy as sp

k = sp.Symbol("k", integer=True, positive=True)
# A term with the factor SUMMED(last) is to be summed over k from 1 to last.
SUMMED = sp.Function("summed")


def marked(expr: sp.Expr) -> sp.Expr:
    return (
        expr.replace(sp.Sum, lambda body, span: SUMMED(span[2]) * body)
        if expr.has(sp.Sum)
        else expr
    )


def summed(expr: sp.Expr) -> sp.Expr:
    """Undo `marked`. An alternating polynomial is summed in closed form."""
    for mark in expr.atoms(SUMMED):
        flag = sp.Dummy()
        last = mark.args[0]
        linear = expr.xreplace({mark: flag})
        body = linear.diff(flag)
        rest = linear.xreplace({flag: 0})
        polynomial = sp.expand(body.xreplace({(-1) ** k: 1}))
        if not polynomial.is_polynomial(k):
            return rest + sp.Sum(sp.factor_terms(body) if body.has(sp.log) else body, (k, 1, last))
        # Euler polynomials telescope, because E_m(k) + E_m(k + 1) = 2kᵐ.
        expr = rest + sp.expand(
            sum(
                c * ((-1) ** last * sp.euler(m, last + 1) - sp.euler(m, 1)) / 2
                for (m,), c in sp.Poly(polynomial, k, domain="EX").terms()
            )
        )
    return expr
