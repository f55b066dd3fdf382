"""A correlation function as a short sum of exponentials, which master equations need."""

from collections.abc import Iterable

import numpy as np

from erpsym.kernels.averages import average
from erpsym.kernels.derived import CORRELATION, SPECTRUM
from erpsym.kernels.processes import Finite, Flat, Gaussian, Process, Telegraph
from erpsym.numerics.distribution import Rule, distribution_of
from erpsym.numerics.kinds import entry_for

# The probes reach this far beyond the band, in steps of this size, both in ln γ.
_PROBE_REACH = 8
_PROBE_STEP = 0.05
# The rest of the tolerance covers what lies between the probes.
_MARGIN = 0.9
_ADVICE: dict[type, str] = {
    Flat: "it has no memory, so add the collapse operator √(2π level) V instead"
}


def exponentials(processes: Iterable[Process], tolerance: float) -> np.ndarray:
    """Two rows, variances c and rates γ, such that together χ ≈ Σ c e^(−2γ|τ|)."""
    columns = [np.empty((2, 0))]
    for process in processes:
        rule = entry_for(process, _RULES, "a sum of exponentials", _ADVICE)
        rates, weights = rule(process, tolerance)
        columns.append(np.array([process.sigma**2 * weights, rates]))
    return np.concatenate(columns, axis=1)


def _its_one_rate(fluctuator: Process, tolerance: float) -> Rule:
    return np.array([fluctuator.rates.low]), np.ones(1)


@np.errstate(under="ignore")
def _shortest_rule(band: Process, tolerance: float) -> Rule:
    """The first rule whose χ and S meet the tolerance."""
    distribution = distribution_of(band)
    width = np.log(distribution.high / band.rates.low)
    probes = band.rates.low * np.exp(np.arange(-_PROBE_REACH, width + _PROBE_REACH, _PROBE_STEP))
    correlation = average(CORRELATION, 1 / probes, 1.0, band.rates)
    spectrum = average(SPECTRUM, probes, 1.0, band.rates) * probes
    for rates, weights in distribution.short_rules():
        errors = (
            CORRELATION.closed(rates / probes[:, None]) @ weights - correlation,
            SPECTRUM.closed(rates / probes[:, None]) @ weights / spectrum - 1,
        )
        if np.abs(errors).max() < _MARGIN * tolerance:
            return rates, weights
    raise ValueError(f"this band needs too many exponentials at tolerance {tolerance:g}")


_RULES = {Telegraph: _its_one_rate, Gaussian: _shortest_rule, Finite: _shortest_rule}
