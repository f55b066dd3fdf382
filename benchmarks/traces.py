"""Regenerate the table of traces in docs/noise.md.

Usage: python benchmarks/traces.py    (needs `pip install colorednoise`)
"""

from functools import partial

import colorednoise
import harness
import numpy as np
from speed import best, show

import erpsym

SAMPLES, TRACES = 4096, 2000
# The band reaches from far below the length of a trace to about its sampling rate.
BAND = erpsym.Band(1, 1.0, 1e-8, 2.0)


def main() -> None:
    times = np.arange(float(SAMPLES))
    # colorednoise has unit variance; this gives it the band's 1/f level between its own limits.
    level = np.sqrt(np.log(SAMPLES / 2) / np.log(BAND.gamma_max / BAND.gamma_min))
    makers = {
        "`band.trace`": lambda count: BAND.trace(times, count, rng=1),
        "`colorednoise`": lambda count: (
            level * colorednoise.powerlaw_psd_gaussian(1, (count, SAMPLES), random_state=1)
        ),
    }
    rows = []
    for name, make in makers.items():
        traces, ratios = make(TRACES), []
        for sequence, signs in (("fid", np.ones(256)), ("echo", np.repeat([1, -1], 128))):
            ratios.append(
                np.mean((traces[:, :256] @ signs) ** 2) / BAND.phase_variance(256, sequence)
            )
        each = best(partial(make, 50), 3) / (50 * SAMPLES)
        rows.append([name, show(each), *(f"{x:.2f}" for x in ratios)])
    header = ["generator", "time for a sample", "free-induction variance", "echo variance"]
    footnote = (
        f"Variances are those of {TRACES:,} traces after 256 of {SAMPLES:,} unit steps, over the "
        f"exact ones for n = 1 and γ from 1e-8 to 2; sampling leaves ±{np.sqrt(2 / TRACES):.2f}. "
        f"{harness.machine()}."
    )
    harness.publish("noise.md", "traces", header, rows, footnote)


if __name__ == "__main__":
    main()
