"""The paper's recipe for two fluctuators: fix the slow one from the cutoffs, fit the fast."""

from collections.abc import Mapping

import numpy as np

from erpsym.fitting.results import LOOSE, Estimate
from erpsym.numerics.distribution import WIDEST_BAND, upper_cutoff_for
from erpsym.numerics.sources import Band

INPUTS = ("gamma_min", "gamma_max", "echo_rate")
# The step in ln γ₀ over which the slope of the mean rate is taken.
_STEP = 1e-5


def implied_values(fixed: Mapping[str, float]) -> dict[str, float]:
    """γ₁ by (56) and v₁ by (75), where the values that they need are fixed."""
    implied = {}
    if "gamma_min" in fixed and "gamma_max" in fixed:
        low, high = fixed["gamma_min"], fixed["gamma_max"]
        implied["gamma1"] = float(Band(1, 1, low, high).effective_rate())
        if "echo_rate" in fixed:
            implied["v1"] = fixed["echo_rate"] * float(np.sqrt(2 * np.log(high / low) / np.log(2)))
    elif "echo_rate" in fixed:
        raise ValueError("echo_rate gives v1 only if gamma_min and gamma_max are fixed too")
    if "v1" in implied and "v1" in fixed:
        raise ValueError("fix v1 or echo_rate, not both")
    return implied | dict(fixed)


def additions(
    gamma2: Estimate, fixed: Mapping[str, float]
) -> tuple[dict[str, Estimate], list[str]]:
    """The inputs of the recipe and the cutoff that it implies, and a note if there is none."""
    added = {name: Estimate(fixed[name], fixed=True) for name in INPUTS if name in fixed}
    if "gamma_max" not in fixed:
        return added, []
    if gamma0 := _upper_cutoff(gamma2, fixed["gamma_max"]):
        return added | {"gamma0": gamma0}, []
    fastest = Band(2, 1, 1, WIDEST_BAND).effective_rate()
    return added, [
        "No upper cutoff gamma0 gives this gamma2: it must lie above gamma_max, and below "
        f"{fastest:.0f} times that."
    ]


def _upper_cutoff(gamma2: Estimate, gamma_c: float) -> Estimate | None:
    """The γ₀ at which a band with n = 2 has the mean rate γ₂, by (57). None if there is none."""
    value = upper_cutoff_for(2, gamma_c, gamma2.value)
    if np.isnan(value):
        return None
    if gamma2.stderr is None:
        return Estimate(value, None, gamma2.fixed, gamma2.determined)
    nearby = Band(2, 1, gamma_c, value * np.exp([0, _STEP]))
    relative = gamma2.stderr * _STEP / float(np.diff(nearby.effective_rate())[0])
    return Estimate(value, value * relative, determined=gamma2.determined and relative < LOOSE)
