"""Linear least squares, for asking whether added terms explain more than noise would."""

import numpy as np
from scipy.special import fdtrc


def unexplained(columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values - columns @ np.linalg.lstsq(columns, values)[0]


def left_by(columns: np.ndarray, values: np.ndarray) -> float:
    """The sum of squares that these columns cannot explain."""
    return float(np.sum(unexplained(columns, values) ** 2))


def chance(before: float, after: float, added: int, freedom: int) -> float:
    """How often noise alone would let `added` parameters gain this much."""
    return float(fdtrc(added, freedom, (before / after - 1) * freedom / added)) if after else 0.0
