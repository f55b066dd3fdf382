"""Seeded random expressions and texts, for the properties of the reader.

`python tests/random_formulas.py COUNT` reports the share of printed expressions that are read,
and then feeds the reader COUNT random texts.
"""

import random
import sys
from collections import Counter
from fractions import Fraction

import mpmath
import sympy as sp

from erpsym import symbols as s
from erpsym.checking.algebra import agree, value_at
from erpsym.syntax.parsing import readings

SYMBOLS = (s.t, s.v, s.gamma, s.omega, s.gamma_min, s.sigma)
NAMES = {x.name: x for x in SYMBOLS}
POINT = dict(zip(SYMBOLS, map(Fraction, ["0.7", "1.3", "0.45", "2.1", "0.3", "1.9"]), strict=True))
PRINTERS = {
    "text": str,
    "LaTeX": sp.latex,
    "Mathematica": sp.mathematica_code,
    "Python": lambda expr: sp.pycode(expr, strict=True),
}
FUNCTIONS = (
    sp.exp, sp.log, sp.sqrt, sp.sin, sp.cos, sp.tan, sp.cot, sp.sinh, sp.cosh, sp.tanh, sp.atan,
    sp.asinh, sp.Abs, sp.erf, sp.floor, sp.gamma, sp.sinc, sp.Ei,
    lambda x: sp.expint(2, x), lambda x: sp.besselj(1, x), lambda x: sp.Min(x, s.t),
    lambda x: sp.log(x, 10), lambda x: sp.exp(sp.I * x),
)  # fmt: skip
K = sp.Symbol("k", integer=True)


def expression(rng, depth=3):
    if depth == 0 or rng.random() < 0.15:
        numbers = [sp.S(rng.randint(2, 12)), sp.Rational(rng.randint(1, 7), 8), sp.pi]
        return rng.choice(numbers if rng.random() < 0.25 else SYMBOLS)
    first, second = expression(rng, depth - 1), expression(rng, depth - 1)
    exponent = rng.choice([2, 3, -1, -2, 12, sp.S.Half, sp.Rational(-3, 2), s.v, -s.v * s.t])
    forms = (
        lambda: first + second,
        lambda: first - second,
        lambda: first * second,
        lambda: first * second,
        lambda: first / second,
        lambda: first**exponent,
        lambda: rng.choice(FUNCTIONS)(first),
        lambda: rng.choice(FUNCTIONS)(first),
        lambda: rng.choice(FUNCTIONS)(first) ** 2 * second,
    )
    rare = (
        lambda: sp.Piecewise((first, s.t < s.v), (second, True)),
        lambda: sp.Sum(first**K / (K + 1), (K, 0, 3)),
    )
    return rng.choice(rare if rng.random() < 0.04 else forms)()


def valued_expressions(seed, count):
    rng = random.Random(seed)
    while count:
        try:
            expr = expression(rng)
            small = all(abs(x.subs(POINT).evalf(5)) < 500 for x in expr.atoms(sp.Function, sp.Pow))
            value = value_at(expr, POINT) if small else None
        except (ArithmeticError, TypeError, ValueError):
            continue
        if value:
            count -= 1
            yield expr, value


def read_back(seed, count):
    """How many texts each printer gave, how many were read, and those that were misread."""
    printed, read, misread = Counter(), Counter(), []
    for expr, value in valued_expressions(seed, count):
        for name, printer in PRINTERS.items():
            try:
                text = printer(expr)
            except NotImplementedError:
                continue
            printed[name] += 1
            try:
                found = readings(text, NAMES)
            except ValueError:
                continue
            read[name] += 1
            # SymPy's gamma(gamma + 1) truly has two readings, and then both are tried and named.
            taken = [x.members[0] for x in (found if "product" in found[0].note else found[:1])]
            if not any(
                x == expr or agree(value_at(x, POINT) or mpmath.nan, value, 20) for x in taken
            ):
                misread.append((text, taken))
    return printed, read, misread


PIECES = (
    r"t t t γ γ v 2 2 0 999 1e9 .5 ( ) ( ) [ ] { } { } + - * / ^ ^ _ , ; = | ! ' \ $ & % # : . ~ "
    r"\frac \sqrt \sin \tan \left \right \left( \right) \sum_{k=1}^ \prod \int \int_1^ dγ k exp ln "
    r"E_ J_ log_ Gamma gamma zeta floor sinc hyper Piecewise Sum Mod Eq where for if otherwise and "
    r"< ² ₂ ½ ⌊ ⌋ ⟨ ⟩ \begin{cases} \end{cases} \begin \\ e i True \over \rm \text \bar \, \quad "
    r"np. Subscript[ Σ[ … \bmod even oo ** \[Gamma] \big \label"
).split()


def random_texts(seed, count):
    """Pieces strung together, and printed expressions with one piece put in or cut out."""
    rng = random.Random(seed)
    whole = [rng.choice([str, sp.latex])(x) for x, _ in valued_expressions(seed, 10 + count // 200)]
    for _ in range(count):
        if rng.random() < 0.6:
            yield rng.choice(["", " "]).join(rng.choices(PIECES, k=rng.randint(1, 9)))
        else:
            text = rng.choice(whole)
            place = rng.randrange(len(text))
            yield text[:place] + rng.choice(PIECES) + text[place + rng.randint(0, 3) :]


def is_read(text, **options):
    """Anything but expressions or a one-line ValueError is a fault."""
    try:
        found = readings(text, NAMES, **options)
    except ValueError as error:
        assert "\n" not in str(error), text
        return False
    assert all(isinstance(y, sp.Expr) for x in found for y in x.members), text
    return True


if __name__ == "__main__":
    total = int(sys.argv[1])
    printed, read, misread = read_back(1, total // 100)
    for name in PRINTERS:
        print(f"{name}: {read[name] / printed[name]:.1%} of {printed[name]} are read")
    print(f"{len(misread)} are misread", *misread, sep="\n")
    readable = sum(map(is_read, random_texts(1, total)))
    print(f"Of {total} random texts, {readable} are read and the rest are refused")
