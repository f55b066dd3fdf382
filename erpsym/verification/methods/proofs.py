"""Symbolic proofs for statements that are otherwise checked on examples.

Each returns a sentence that says how it succeeded, or None, which proves nothing.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import permutations, product

import sympy as sp

from erpsym.base.sequences import FID
from erpsym.checking import algebra
from erpsym.checking.judging import Statement
from erpsym.symbols import gamma, n
from erpsym.theory.quantities import closed_form
from erpsym.verification.notation import band_names as band
from erpsym.verification.notation import noise_names as nm
from erpsym.verification.notation import operators as op


def rate_by_rate(statement: Statement) -> str | None:
    """Prove an equation between averages over the rates, by proving it for one rate in each band.

    That is enough if both sides are linear in the averages.
    """
    sides = statement.map(band.in_parts)
    if not (_is_linear_in_averages(sides.left) and _is_linear_in_averages(sides.right)):
        return None
    marks: dict[sp.Expr, tuple[sp.Symbol, sp.Symbol]] = {}
    sides = sides.map(lambda side: _for_one_rate(side, marks))
    weights = [weight for weight, _ in marks.values()]
    if not weights or sp.Tuple(sides.left, sides.right).atoms(op.Named):
        return None
    left, right = _integrated(sides.left), _integrated(sides.right)
    # In one band, a constant such as σ² is its own average.
    if len(weights) == 1 and not right.has(*weights):
        right *= weights[0]
    if not algebra.reduces_to_zero(left - right):
        return None
    return "It reduces to an identity for each single rate, and both sides are averages over rates."


def _is_linear_in_averages(expr: sp.Expr) -> bool:
    """Judged by the form, since for a single rate even χ(t)²/χ(0) would look linear."""
    if not expr.has(*band.MEANINGS) or expr in band.MEANINGS:
        return True
    if expr.func in band.MEANINGS:
        return not sp.Tuple(*expr.args).has(*band.MEANINGS)
    holding = [part for part in expr.args if part.has(*band.MEANINGS)]
    if expr.is_Add:
        return all(map(_is_linear_in_averages, holding))
    if expr.is_Mul:
        return len(holding) == 1 and _is_linear_in_averages(holding[0])
    if isinstance(expr, sp.Integral | sp.Derivative | sp.Subs):
        return holding == [expr.args[0]] and _is_linear_in_averages(expr.args[0])
    return False


def _for_one_rate(expr: sp.Expr, marks: dict[sp.Expr, tuple[sp.Symbol, sp.Symbol]]) -> sp.Expr:
    def mark_of(meaning: band.Meaning) -> tuple[sp.Symbol, sp.Symbol]:
        """The weight and the rate of the band's one fluctuator."""
        new = sp.Dummy("weight", positive=True), sp.Dummy("rate", positive=True)
        return marks.setdefault(meaning.parameters["gamma_min"], new)

    def kernel(meaning: band.Meaning, *argument: sp.Expr) -> sp.Expr:
        form = closed_form(meaning.quantity, n, meaning.sequence)
        weight, rate = mark_of(meaning)
        given = {x: meaning.parameters.get(x.name, *argument) for x in form.parameters}
        return weight * (form.quantity.scale * form.kernel).xreplace(given | {gamma: rate})

    def average(integral: sp.Integral) -> sp.Expr:
        """∫ P(γ) f(γ) dγ, over just the band of that P."""
        for name, meaning in band.MEANINGS.items():
            ends = (gamma, *(meaning.parameters.get(x) for x in ("gamma_min", "gamma_max")))
            if meaning.quantity == "density" and integral.limits == (ends,):
                rest = integral.function / name(gamma)
                if not rest.has(name):
                    weight, rate = mark_of(meaning)
                    return weight * rest.xreplace({gamma: rate})
        return integral

    expr = expr.replace(lambda x: isinstance(x, sp.Integral), average)
    for name, meaning in band.MEANINGS.items():
        if expr.has(name) and closed_form(meaning.quantity, n, FID).kernel is not None:
            if isinstance(name, sp.Symbol):
                expr = expr.xreplace({name: kernel(meaning)})
            else:
                expr = expr.replace(name, lambda x, meaning=meaning: kernel(meaning, x))
    return expr


def _integrated(expr: sp.Expr) -> sp.Expr:
    """By SymPy's own integrator, which shares nothing with the rules of the derivations."""

    def solved(integral: sp.Integral) -> sp.Expr:
        return sp.Add(*(x.doit() for x in _without_kinks(integral)))

    return expr.replace(lambda x: isinstance(x, sp.Integral), solved)


def _without_kinks(integral: sp.Integral) -> Iterator[sp.Integral]:
    """A double integral of a function of |x − y|, in parts on which x − y has one sign."""
    kinks = integral.function.atoms(sp.Abs)
    if len(kinks) != 1 or len(integral.limits) != 2:
        yield integral
        return
    (kink,) = kinks
    for (early, start, end), (late, later_start, later_end) in permutations(integral.limits):
        if kink != abs(late - early):
            yield integral
            return
        smooth = integral.function.xreplace({kink: late - early})
        if (later_start - end).is_nonnegative:
            yield sp.Integral(smooth, *integral.limits)
        elif (start, end) == (later_start, later_end):
            yield sp.Integral(smooth, (early, start, late), (late, start, end))
        elif not (start - later_end).is_nonnegative:
            yield integral
            return


def by_markov_chain(
    statement: Statement,
    latest_first: tuple[sp.Symbol, ...] = (),
    amplitude: sp.Expr | None = None,
    rate: sp.Expr | None = None,
    counts: tuple[int, ...] | None = None,
) -> str | None:
    """Prove a statement about means of one or two noise factors, from the two-state chain.

    Every order of the times is tried, unless `latest_first` gives it. With `amplitude` and `rate`,
    which may depend on N, all the fluctuators are alike. It is proved for every N, unless the
    statement is about certain `counts` of fluctuators.
    """
    both = sp.Tuple(statement.left, statement.right)
    counts = counts or _counts_that_stand_for_all(statement.left - statement.right)
    if not counts:
        return None
    times = sorted({x.args[-1] for x in both.atoms(op.xi, op.zeta)}, key=str)
    orders = [latest_first] if latest_first else permutations(times)
    for count, order in product(counts, orders):
        gaps = sp.symbols(f"gap:{len(order)}", positive=True, cls=sp.Dummy)
        instants = {time: sp.Add(*gaps[index:]) for index, time in enumerate(order)}
        own = {
            index: (
                sp.Symbol(f"a_{index}", positive=True) if amplitude is None else amplitude,
                sp.Symbol(f"rate_{index}", positive=True) if rate is None else rate,
            )
            for index in range(1, count + 1)
        }
        difference = (statement.left - statement.right).xreplace({op.N: sp.S(count)}).doit()
        for first, second in product(own, repeat=2) if both.has(nm.i, nm.j) else [(1, 1)]:
            chosen = difference.xreplace({nm.i: sp.S(first), nm.j: sp.S(second)} | instants)
            residual = _with_means_taken(chosen, own)
            if residual is None or sp.expand(residual.xreplace({op.N: sp.S(count)})) != 0:
                return None
    return "It follows symbolically from the two-state Markov chain of each fluctuator."


def _counts_that_stand_for_all(difference: sp.Expr) -> tuple[int, ...]:
    """A term that ties k fluctuators together shows itself at some N up to k + 1.

    Each mean ties two at most. No counts are enough if N does more than end a sum.
    """

    def ties(expr: sp.Expr) -> float:
        if isinstance(expr, op.MEANS):
            return math.inf if expr.has(op.N) else 2
        if isinstance(expr, sp.Sum) and all(x[1:] == (1, op.N) for x in expr.limits):
            return len(expr.limits) + ties(expr.function)
        if expr.is_Add:
            return max(map(ties, expr.args))
        if expr.is_Mul:
            return sum(map(ties, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return int(expr.exp) * ties(expr.base)
        return math.inf if expr.has(op.N, *op.MEANS) else 0

    most = ties(difference)
    return () if math.isinf(most) else tuple(range(1, int(most) + 2))


def _with_means_taken(expr: sp.Expr, own: dict[int, tuple[sp.Expr, sp.Expr]]) -> sp.Expr | None:
    expr = expr.replace(op.xi, lambda time: sp.Add(*(op.zeta(index, time) for index in own)))
    means = {}
    for mean in expr.atoms(*op.MEANS):
        terms = [_mean_of_product(term, own) for term in sp.Add.make_args(sp.expand(mean.args[0]))]
        if None in terms:
            return None
        means[mean] = sp.Add(*terms)
    expr = expr.xreplace(means)
    expr = expr.replace(nm.a, lambda index: own[index][0]).replace(
        nm.rate, lambda index: own[index][1]
    )
    return None if expr.atoms(op.Named) else expr


def _mean_of_product(term: sp.Expr, own: dict[int, tuple[sp.Expr, sp.Expr]]) -> sp.Expr | None:
    """Independent fluctuators factorise. Each is ±a with equal chance, and leaves at its rate."""
    number, rest = term.as_coeff_Mul()
    powers = rest.as_powers_dict()
    if not all(isinstance(base, op.zeta) and power in (1, 2) for base, power in powers.items()):
        return None
    factors = [base for base, power in powers.items() for _ in range(power)]
    if len(factors) > 2:
        return None
    mean = number
    for index in {x.args[0] for x in factors}:
        amplitude, rate = own[index]
        times = [x.args[1] for x in factors if x.args[0] == index]
        value = sp.diag(amplitude, -amplitude)
        state = sp.Matrix([1, 1]) / 2
        if len(times) == 2:
            state = _transitions(rate, abs(times[0] - times[1])) * value * state
        mean *= sum(value * state)
    return mean


@cache
def _transitions(rate: sp.Expr, lag: sp.Expr) -> sp.Matrix:
    """The chances of each value after the lag, from each value before it."""
    modes, eigenvalues = (rate * sp.Matrix([[-1, 1], [1, -1]])).diagonalize()
    return modes * sp.diag(*(sp.exp(x * lag) for x in eigenvalues.diagonal())) * modes.inv()
