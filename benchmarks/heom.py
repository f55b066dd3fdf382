"""Regenerate the table in docs/dynamics.md that sets `evolve` beside QuTiP's HEOM solver.

Usage: python benchmarks/heom.py
"""

from functools import partial

import harness
import numpy as np
import qutip
from qutip.solver.heom import HEOMSolver
from speed import best, show

import erpsym

DRIVE, COUPLING, TIMES = qutip.sigmax(), qutip.sigmaz() / 2, np.linspace(0, 20, 101)
START = qutip.ket2dm((2 * qutip.basis(2, 0) + qutip.basis(2, 1)).unit())
OPTIONS = {"atol": 1e-11, "rtol": 1e-10, "progress_bar": False, "nsteps": 10**6}


def heom(band: erpsym.Band, tolerance: float, depth: int) -> np.ndarray:
    solver = HEOMSolver(DRIVE, (band.to_qutip(tolerance), COUPLING), depth, options=OPTIONS)
    return np.array([state.full() for state in solver.run(START, TIMES).states])


def main() -> None:
    rows = []
    for sigma in (0.05, 0.2):
        band = erpsym.Band(1, sigma, 0.05, 5)
        reference = heom(band, 1e-6, 4)
        solvers = {"`evolve`": partial(erpsym.evolve, DRIVE, COUPLING, START, TIMES, band)}
        solvers |= {f"HEOM, depth {x}": partial(heom, band, 1e-4, x) for x in (1, 2, 3)}
        for name, solve in solvers.items():
            error = np.abs(solve() - reference).max()
            rows.append([f"{sigma}", name, show(best(solve, 3)), f"{error:.0e}"])
    footnote = (
        "H0 = σ_x, V = σ_z/2, n = 1, γ from 0.05 to 5, and 101 times up to 20. HEOM has the "
        f"tolerance 1e-4; the reference has 1e-6 and depth 4. QuTiP {qutip.__version__}, "
        f"{harness.machine()}."
    )
    harness.publish(
        "dynamics.md", "heom", ["σ", "solver", "time", "largest error in ρ"], rows, footnote
    )


if __name__ == "__main__":
    main()
