"""The linear system of Appendix B for A = 0 and B = i, driven by the slow noise alone.

That noise is Gaussian, so ⟨x⟩ = exp(−⟨φ²⟩/2), and ⟨ξx⟩ follows from d⟨x⟩/dt = i⟨ξx⟩.
"""

from dataclasses import replace

import numpy as np

from erpsym.symbols import n
from erpsym.verification.methods.examples import Example, Part
from erpsym.verification.notation import band_names as band
from erpsym.verification.notation import noise_names as nm
from erpsym.verification.notation import operators as op
from erpsym.verification.notation.interpreter import evaluate
from erpsym.verification.notation.scene import OfScene, Scene


def _other_band(scene: Scene, exponent: int) -> Scene:
    """Dividing each fluctuator's weight by its rate, or multiplying it, shifts the exponent."""
    own = {band.sigma_n: band.sigma_1, band.gamma_mn: band.gamma_m, band.gamma_cn: band.gamma_c}
    return scene | {name: scene[slow] for name, slow in own.items()} | {n: exponent}


def _chi_slope(scene: Scene, lag: float) -> float:
    return -2 * scene[band.rate_1] * _other_band(scene, 0)[band.chi_n](lag)


def _mean(scene: Scene, _: object, time: float) -> float:
    return np.exp(-scene[band.phi2_1](time) / 2)


def _correlator(scene: Scene, time: float) -> complex:
    """i⟨x⟩ times the integral of χ from 0 to the time."""
    weighted = _other_band(scene, 2)[band.chi_n]
    memory = evaluate(band.tau_1, scene) * (weighted(0) - weighted(time))
    return 1j * memory * _mean(scene, (), time)


def slow_dephasing(bands: Example) -> Example:
    names = {
        op.N: 1,
        nm.A: lambda _: 0,
        nm.B: lambda _: 1j,
        nm.a_star: OfScene(lambda scene: scene[band.sigma_1]),
        nm.gamma_star: OfScene(lambda scene: scene[band.rate_1]),
        band.chi: OfScene(lambda scene: scene[band.chi_1]),
        nm.chi_slope: OfScene.function(_chi_slope),
        nm.x: OfScene.function(_mean),
        nm.X_xi: OfScene.function(_correlator),
    }
    system = Part("the slow noise alone, A = 0, B = i", frozenset([nm.A, nm.B]))
    return replace(bands.at(names), inputs=bands.inputs, parts=(system,))
