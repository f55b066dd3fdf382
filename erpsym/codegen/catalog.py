"""The functions that an export offers, and the choices that narrow it."""

import textwrap
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import sympy as sp

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.base.version import PAPER, __version__
from erpsym.reference.precise import evaluate_form
from erpsym.symbols import coupling, n
from erpsym.theory import notation, telegraph
from erpsym.theory.kinds import ClosedForm
from erpsym.theory.quantities import QUANTITIES, closed_form

PURPOSES = {
    "numpy": "NumPy 2 functions. Arguments broadcast, NaN passes through, and bad values raise "
    "ValueError",
    "jax": "JAX functions for jit, vmap and grad. Importing this file turns on float64. Bad values "
    "give NaN",
    "c": "C99 functions. Link with -lm, and do not compile with -ffast-math. They keep no state, "
    "so any thread may call them. Bad arguments give NaN. Each _array form writes `count` results "
    "to `out`, which may be its input",
    "mpmath": "the closed forms in mpmath, right to the caller's precision. Inputs are read "
    "exactly",
}
_CONVENTIONS = (
    "omega is angular; any one time unit serves. One fluctuator has the correlation "
    "sigma^2 exp(-2 gamma |tau|), and S(omega) = (1/pi) int_0^inf chi(tau) cos(omega tau) dtau. "
    "A band has rates of density A_n / gamma^n on [gamma_min, gamma_max]."
)
_COUPLING = " For a coupling D, pass D * sigma as sigma: that product is also v."
# What computes each quantity that is not an average over rates, in every runtime.
_KERNELS = {
    "density": "power_density",
    "normalization": "normalization",
    "telegraph_coherence": "telegraph_signal",
    "filter_function": "pulse_filter",
}
_BAND_CONVENTION = (
    "Rates have the density A_n / gamma^n on [gamma_min, gamma_max]; chi = exp(-2 gamma |tau|) "
    "for each."
)
_TELEGRAPH_CONVENTION = (
    "The qubit frequency jumps between +v and -v, leaving each at the rate gamma."
)
_DEFINITIONS = {
    "density": "A_n / gamma^n inside the band, and 0 outside it.",
    "normalization": "1 over the integral of gamma^-n across the band.",
    "filter_function": "|omega times the integral of f(s) exp(i omega s) over [0, t]|^2 / 2, "
    "where f "
    "= +-1 flips at each pulse.",
}
_SAMPLE_SEQUENCE = PulseSequence("udd", 3)
_SAMPLES: tuple[dict[str, float], ...] = (
    {
        "x": 0.1,
        "n": 1.0,
        "sigma": 1.0,
        "gamma_min": 5e-7,
        "gamma_max": 0.5,
        "v": 2.72,
        "gamma": 1.2,
    },
    {
        "x": 2.0,
        "n": 2.5,
        "sigma": 2.72,
        "gamma_min": 0.5,
        "gamma_max": 4.25,
        "v": 1.0,
        "gamma": 3.0,
    },
)


@dataclass(frozen=True)
class Exported:
    """`sequence` is None where the function takes it as an argument."""

    name: str
    quantity: str
    summary: str
    sequence: PulseSequence | None = FID

    @property
    def is_telegraph(self) -> bool:
        return self.quantity == "telegraph_coherence"

    @property
    def is_of_band(self) -> bool:
        return "n" in self.parameters

    @property
    def has_variable(self) -> bool:
        return self.parameters[0] != "n"

    @property
    def kernel(self) -> str | None:
        return _KERNELS.get(self.quantity)

    @property
    def parameters(self) -> list[str]:
        return [x.name for x in QUANTITIES[self.quantity].parameters if x != coupling]

    @property
    def takes_sequence(self) -> bool:
        return QUANTITIES[self.quantity].takes_sequence


FUNCTIONS = {
    function.name: function
    for function in (
        Exported("correlation", "correlation", "Correlation function of a band; even in tau"),
        Exported("spectrum", "spectrum", "Spectral density of a band; even in the angular omega"),
        Exported("fid_variance", "phase_variance", "Phase variance in free induction"),
        Exported("echo_variance", "phase_variance", "Phase variance in a spin echo", ECHO),
        Exported("phase_variance", "phase_variance", "Phase variance under any sequence", None),
        Exported("effective_rate", "effective_rate", "Mean switching rate of a band"),
        Exported("correlation_time", "correlation_time", "Integral of chi(tau) / chi(0) from 0"),
        Exported("telegraph_fid", "telegraph_coherence", "Free induction under one fluctuator"),
        Exported("telegraph_echo", "telegraph_coherence", "Spin echo under one fluctuator", ECHO),
        Exported(
            "telegraph_coherence", "telegraph_coherence", "One fluctuator, any sequence", None
        ),
    )
}
# These are exported only when they are named.
OFFERED = FUNCTIONS | {
    function.name: function
    for function in (
        Exported("density", "density", "Density of switching rates in a band"),
        Exported("normalization", "normalization", "Normalisation of the density"),
        Exported("relaxation_rate", "relaxation_rate", "Bloch-Redfield relaxation rate"),
        Exported("dephasing_rate", "dephasing_rate", "Bloch-Redfield pure dephasing rate"),
        Exported("filter_function", "filter_function", "Filter function of a sequence", None),
    )
}


@dataclass(frozen=True)
class Selection:
    """What to export. A fixed n leaves the argument lists; a sequence becomes the default."""

    functions: tuple[Exported, ...]
    n: Fraction | None = None
    sequence: PulseSequence | None = None

    def arguments(self, function: Exported) -> list[str]:
        return [name for name in function.parameters if name != "n" or self.n is None]

    def passed_on(self, function: Exported) -> list[str]:
        """The full argument list, with a fixed n written in."""
        fixed = {} if self.n is None else {"n": repr(float(self.n))}
        return [fixed.get(name, name) for name in function.parameters]

    def form(self, function: Exported, sequence: PulseSequence = FID) -> ClosedForm:
        exponent = n if self.n is None or not function.is_of_band else sp.Rational(self.n)
        return closed_form(function.quantity, exponent, function.sequence or sequence)

    def references(
        self, function: Exported
    ) -> list[tuple[list[float], PulseSequence | None, mpmath.mpf]]:
        """Arguments, the sequence if the function takes one, and the value, for a self-test."""
        form, rows = self.form(function, _SAMPLE_SEQUENCE), []
        for sample in _SAMPLES:
            values = {x: sample.get(x.name, sample["x"]) for x in form.parameters} | {coupling: 1.0}
            values[form.parameters[0]] = sample[
                "x" if function.has_variable else form.parameters[0].name
            ]
            arguments = [value for x, value in values.items() if x != coupling]
            sequence = None if function.sequence else _SAMPLE_SEQUENCE
            rows.append((arguments, sequence, evaluate_form(form, values, 32)))
        return rows

    def description(self, function: Exported, accuracy: str, width: int) -> list[str]:
        """A function's summary, formula, conventions and accuracy, as lines."""
        paragraphs = [
            f"{function.summary}.",
            f"Formula: {self._formula(function)}",
            *[_TELEGRAPH_CONVENTION] * function.is_telegraph,
            *[_BAND_CONVENTION] * function.is_of_band,
            f"Accuracy: {accuracy}",
        ]
        if self.n is not None and function.is_of_band:
            paragraphs[2] += f" Here n = {self.n}."
        wrapped = (textwrap.fill(text, width, break_long_words=False) for text in paragraphs)
        return "\n\n".join(wrapped).splitlines()

    def _formula(self, function: Exported) -> str:
        if function.name in _DEFINITIONS:
            return _DEFINITIONS[function.name]
        if function.sequence is None:
            if function.is_telegraph:
                return (
                    "Phi'' + 2 gamma Phi' + v^2 Phi = 0 from Phi = 1, with Phi' reversed at "
                    "each pulse."
                )
            return (
                "the double integral of f(s) f(s') chi(s - s') over [0, t]^2, where f = +-1 "
                "flips at each pulse."
            )
        form = closed_form(function.quantity, n, function.sequence)
        if form.kernel is None:
            weak = telegraph.regimes(function.sequence)[0]
            return f"{notation.code(weak)}, with mu**2 = 1 - v**2/gamma**2 of either sign."
        front = "sigma**2 times " if "sigma" in function.parameters else ""
        return f"{front}the mean over the rates gamma of {notation.code(form.kernel)}."


def tolerance(function: Exported, relative: float = 1e-14) -> float:
    """The promised error: absolute for a coherence and relative otherwise."""
    if function.sequence is None:
        return 1e-11 if function.is_telegraph else 1e-12
    return 1e-13 if function.is_telegraph else relative


def allowed_error(function: Exported, value: float, relative: float = 1e-14) -> float:
    return tolerance(function, relative) * (1 if function.is_telegraph else abs(value))


def float_accuracy(function: Exported, relative: float = 1e-14) -> str:
    bound = tolerance(function, relative)
    if function.is_telegraph:
        return f"absolute error below {bound:g}{'' if function.sequence else ' for v t up to 1e4'}."
    if not function.is_of_band:
        return (
            f"relative error below {bound:g}, beyond what rounding omega t and the pulse "
            f"times causes."
        )
    factor = " times max(1, 2 gamma_min tau)" if function.name == "correlation" else ""
    return (
        f"relative error below {bound:g}{factor}, for n in [0, 8] and gamma_max / gamma_min up "
        "to 1e12."
    )


def banner(purpose: str, general: bool = True) -> list[str]:
    paragraphs = (
        f"Qubit dephasing by telegraph fluctuators: {purpose}.",
        f"Generated by erpsym {__version__} from its SymPy derivations; do not edit. You may use, "
        f"copy and change this file freely, for any purpose. The theory is that of {PAPER}.",
        _CONVENTIONS + _COUPLING * general,
    )
    return "\n\n".join(textwrap.fill(text, 96) for text in paragraphs).splitlines()
