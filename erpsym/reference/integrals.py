"""An integral over rates that has no closed form, to a given precision."""

import heapq
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import mpmath

MAX_INTEGRAL_DIGITS = 100
_FIRST_WIDTH = 2
_MOST_HALVINGS = 4000


@lru_cache(maxsize=8)
def _rule(bits: int) -> list[tuple[mpmath.mpf, mpmath.mpf]]:
    with mpmath.workprec(bits + 40):
        return list(zip(*mpmath.mp.gauss_quadrature(bits // 5 + 8, "legendre01"), strict=True))


def integrate(
    function: Callable[[mpmath.mpf], mpmath.mpf], low: mpmath.mpf, high: mpmath.mpf, bits: int
) -> mpmath.mpf:
    """Gauss–Legendre panels in ln γ. The worst is halved until all have small errors."""
    if low == high:
        return mpmath.mpf(0)

    def panel(start: mpmath.mpf, end: mpmath.mpf) -> mpmath.mpf:
        rates = ((low * mpmath.exp(start + (end - start) * x), w) for x, w in _rule(bits))
        return (end - start) * mpmath.fsum(w * rate * function(rate) for rate, w in rates)

    def halved(start: mpmath.mpf, end: mpmath.mpf, whole: mpmath.mpf) -> tuple[mpmath.mpf, ...]:
        left, right = panel(start, (start + end) / 2), panel((start + end) / 2, end)
        return -abs(left + right - whole), start, end, left, right

    span = mpmath.log(high / low)
    edges = mpmath.linspace(0, span, int(abs(span) / _FIRST_WIDTH) + 2)
    heap = sorted(halved(start, end, panel(start, end)) for start, end in pairwise(edges))
    for _ in range(_MOST_HALVINGS):
        total = mpmath.fsum(x[3] + x[4] for x in heap)
        if -mpmath.fsum(x[0] for x in heap) <= abs(total) / 2**bits:
            return total
        _, start, end, left, right = heapq.heappop(heap)
        heapq.heappush(heap, halved(start, (start + end) / 2, left))
        heapq.heappush(heap, halved((start + end) / 2, end, right))
    raise ArithmeticError(
        "the integral over the rates does not converge: the density is unresolved"
    )
