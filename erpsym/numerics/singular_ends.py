"""The mass of a density close to a cutoff at which it is singular.

Float64 cannot sample there: within 1e-16 of its end, 1/√x still holds 1e-8 of its mass. But on
panels that halve towards the end, each power of the distance gives a geometric sequence of
values. So a linear recurrence, fitted where sampling is still accurate, continues them.
"""

from itertools import pairwise

import numpy as np

# So many of the panels nearest to the end are sampled, and so many more are continued.
SAMPLED_PANELS = 10
CONTINUED_PANELS = 22
_HIGHEST_ORDER = 7
_NOT_INTEGRABLE = 1 - 1e-6


def _continuation(masses: np.ndarray, order: int) -> np.ndarray | None:
    """The further rows, and last the sum of all that follow them. It is None if that diverges."""
    fitted = masses[-order - 3 :]
    earlier = np.stack([fitted[lag : lag - order].ravel() for lag in range(order)], axis=1)
    coefficients = np.linalg.lstsq(earlier, fitted[order:].ravel(), rcond=1e-13)[0]
    advance = np.vstack([np.eye(order)[1:], coefficients])
    if abs(np.linalg.eigvals(advance)).max() > _NOT_INTEGRABLE:
        return None
    state = masses[-order:]
    rows = []
    for _ in range(CONTINUED_PANELS):
        state = advance @ state
        rows.append(state[-1])
    rest = np.linalg.solve(np.eye(order) - advance, advance @ state)[-1]
    return np.array([*rows, rest])


def continued(masses: np.ndarray) -> tuple[np.ndarray, float]:
    """Continue rows of masses, one row for each panel and one column for each node.

    Recurrences of neighbouring orders check each other. The second result is the mass by which
    the closest two differ, and is infinite if the density cannot be integrated.
    """
    best = np.zeros((CONTINUED_PANELS + 1, masses.shape[1]))
    if not masses[-1].any():
        return best, 0.0
    doubt = np.inf
    tails = [_continuation(masses, order) for order in range(1, _HIGHEST_ORDER + 1)]
    for lower, higher in pairwise(tails):
        if lower is not None and higher is not None and abs(lower - higher).sum() < doubt:
            doubt = float(abs(lower - higher).sum())
            best = np.maximum(higher, 0)
    return best, doubt
