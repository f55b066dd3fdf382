"""Regenerate the table in docs/fitting.md: how often a fit's intervals hold the true values.

Usage: python benchmarks/fit_coverage.py
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import harness
import numpy as np

import erpsym

TRIALS, POINTS, NOISE = 200, 200, 0.005
# The paper's fitted values per microsecond, and the last time of each curve.
SAMPLES = {
    "A": ({"v1": 4.92, "gamma1": 0.04, "v2": 2.72, "gamma2": 1.2}, 3.0),
    "B": ({"v1": 21.0, "gamma1": 0.04, "v2": 12.45, "gamma2": 5.75}, 0.7),
}


def scores(sample: str, recipe: bool, seed: int) -> list[float]:
    """(fitted − true)/stderr for v₂ and γ₂ on one synthetic echo; NaN where not determined."""
    truth, end = SAMPLES[sample]
    t = np.linspace(0, end, POINTS)
    noise = sum(erpsym.Fluctuator(truth[f"v{i}"], truth[f"gamma{i}"]) for i in (1, 2))
    signal = noise.coherence(t, "echo") + np.random.default_rng(seed).normal(0, NOISE, POINTS)
    fixed = {name: truth[name] for name in ("v1", "gamma1") if recipe}
    found = erpsym.fit(t, signal, "two-fluctuator", "echo", fix=fixed).parameters
    return [
        (found[name].value - truth[name]) / found[name].stderr if found[name].determined else np.nan
        for name in ("v2", "gamma2")
    ]


def main() -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for recipe in (True, False):
            for sample in SAMPLES:
                found = np.abs(
                    list(pool.map(partial(scores, sample, recipe), range(TRIALS)))
                ).ravel()
                known = found[~np.isnan(found)]
                shares = (known.size / found.size, np.mean(known < 1), np.mean(known < 1.96))
                rows.append([sample, "fixed" if recipe else "free", *(f"{x:.0%}" for x in shares)])
    header = [
        "sample",
        "v₁ and γ₁",
        "called determined",
        "within 1σ (68%)",
        "within 1.96σ (95%)",
    ]
    footnote = (
        f"v₂ and γ₂ pooled over {TRIALS} seeded echoes of {POINTS} points, with noise {NOISE}."
    )
    harness.publish("fitting.md", "coverage", header, rows, footnote)


if __name__ == "__main__":
    main()
