"""Regenerate the tables in docs/fitting.md: the coverage of intervals, and false alarms.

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
ECHO, THREE = ("echo",), ("fid", "echo", "cpmg:4")
BAND, CUTOFFS = erpsym.Band(1, 2, 1e-6, 1e3), {"gamma_min": 1e-6, "gamma_max": 1e3}
# What a clean curve on 0 ≤ t ≤ 4 is made from, and how it is fitted.
CLEAN = (
    (lambda t: np.exp(-t), {"model": "exponential"}),
    (lambda t: np.exp(-5 * t), {"model": "stretched"}),
    (lambda t: np.exp(-t * t / 4), {"model": "gaussian"}),
    (lambda t: np.exp(-t / 2) * np.cos(9 * t + 1), {"model": "exponential", "fringes": True}),
    (
        lambda t: erpsym.Fluctuator(2.7, 1.2).coherence(t, "echo"),
        {"model": "telegraph", "sequence": "echo"},
    ),
    (lambda t: BAND.coherence(t, "echo"), {"model": "band", "sequence": "echo", "fix": CUTOFFS}),
)


def scores(sample: str, recipe: bool, sequences: tuple[str, ...], seed: int) -> list[float]:
    """(fitted − true)/stderr for v₂ and γ₂ on synthetic curves; NaN where not determined."""
    (truth, end), rng = SAMPLES[sample], np.random.default_rng(seed)
    t = np.linspace(0, end, POINTS)
    noise = sum(erpsym.Fluctuator(truth[f"v{i}"], truth[f"gamma{i}"]) for i in (1, 2))
    curves = [erpsym.Curve(t, rng.normal(noise.coherence(t, x), NOISE), x) for x in sequences]
    fixed = {name: truth[name] for name in ("v1", "gamma1") if recipe}
    found = erpsym.fit_jointly(curves, "two-fluctuator", fix=fixed).parameters
    return [
        (found[name].value - truth[name]) / found[name].stderr if found[name].determined else np.nan
        for name in ("v2", "gamma2")
    ]


def alarms(seed: int) -> list[str]:
    """The notes on one clean curve, other than on what it leaves undetermined."""
    rng, (shape, options) = np.random.default_rng(seed), CLEAN[seed % len(CLEAN)]
    t = np.linspace(0, 4, rng.choice([30, 60, 120, 400]))
    truth = 0.05 + 0.9 * (shape(t) + options.get("fringes", 0)) / (1 + options.get("fringes", 0))
    is_counted = rng.random() < 0.5
    signal = rng.binomial(2000, truth) / 2000 if is_counted else rng.normal(truth, 0.01)
    return [x for x in erpsym.fit(t, signal, **options).notes if "do not determine" not in x]


def main() -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for recipe, sequences in ((True, ECHO), (False, ECHO), (False, THREE)):
            for sample in SAMPLES:
                found = np.abs(
                    list(pool.map(partial(scores, sample, recipe, sequences), range(TRIALS)))
                )
                known = found[~np.isnan(found)]
                shares = [
                    f"{np.mean(known < x):.0%}" if known.size >= 10 else "too few"
                    for x in (1, 1.96)
                ]
                setting = [sample, ", ".join(sequences), "fixed" if recipe else "free"]
                rows.append([*setting, f"{known.size / found.size:.0%}", *shares])
        noted = list(map(bool, pool.map(alarms, range(6 * TRIALS), chunksize=20)))
    header = [
        "sample",
        "curves",
        "v₁ and γ₁",
        "called determined",
        "within 1σ (68%)",
        "within 1.96σ (95%)",
    ]
    footnote = (
        f"v₂ and γ₂ pooled over {TRIALS} seeded fits, with {POINTS} points to a curve and noise "
        f"{NOISE}. Of {len(noted):,} seeded clean curves, of six kinds and 30 to 400 points, with "
        f"Gaussian or shot noise, {np.mean(noted):.1%} got a false alarm."
    )
    harness.publish("fitting.md", "coverage", header, rows, footnote)


if __name__ == "__main__":
    main()
