"""The theoretical curves of the paper's nine figures, redrawn from the captions' parameters."""

import io
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from erpsym.base.names import require_extra
from erpsym.numerics.noise import Noise
from erpsym.verification.claims import settings

_NO_DATA = "The measured points are not available, and are not shown."
_ECHO = r"echo signal $\langle e^{i\psi}\rangle$"
_TIME = "time t (µs)"
_BLUE, _RED, _GREEN, _BLACK, _PINK = "#0072b2", "#d55e00", "#009e73", "#333333", "#cc79a7"
# The curves differ in their dashes too, so that colour is never needed to tell them apart.
_DASHES = ("-", "--", "-.", ":", (0, (5, 4)))


@dataclass(frozen=True)
class Panel:
    x: np.ndarray
    curves: Mapping[str, np.ndarray]
    y_label: str = _ECHO
    x_label: str = _TIME
    logarithmic: bool = False
    # As the paper's caption gives them.
    colours: tuple[str, ...] = (_BLUE, _RED, _GREEN, _BLACK, _PINK)


@dataclass(frozen=True)
class Plot:
    title: str
    panels: tuple[Panel, ...]
    remark: str = ""


def _decay(
    end: float, curves: Mapping[str, Callable[[np.ndarray], np.ndarray]], **labels: Any
) -> tuple[Panel]:
    t = np.linspace(0, end, 1200)
    return (Panel(t, {label: curve(t) for label, curve in curves.items()}, **labels),)


def _echo(noise: Noise) -> Callable[[np.ndarray], np.ndarray]:
    return lambda t: noise.coherence(t, "echo")


def _gaussian(rate: float) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    return {f"exp(−(Γt)²), Γ = {rate}/µs": lambda t: np.exp(-((rate * t) ** 2))}


def _spectra() -> Plot:
    slow, fast = settings.bands(settings.FIGURE_1)
    hertz = np.geomspace(1e-3, 1e9, 600)
    omega = 2 * np.pi * hertz * 1e-6
    seconds = 1e-6
    curves = {
        "total": (slow + fast).spectrum(omega),
        "slow band, S₁": slow.spectrum(omega),
        "fast band, S₂": fast.spectrum(omega),
        "A/(2πf)": slow.sigma**2 / (2 * np.log(slow.gamma_max / slow.gamma_min) * omega),
        "Lorentzian": fast.effective().spectrum(omega),
    }
    panel = Panel(
        hertz,
        {k: x * seconds for k, x in curves.items()},
        "spectral density S (s), for σ₁ = σ₂ = 1",
        "frequency f (Hz)",
        logarithmic=True,
        colours=(_RED, _GREEN, _BLUE, _BLACK, _BLUE),
    )
    return Plot(
        "Spectral density of the noise",
        (panel,),
        "The caption gives no width for the Lorentzian: this is the fast band's effective "
        "fluctuator.",
    )


def _correlations() -> Plot:
    panels = (
        _decay(
            end,
            {
                f"{name} band, exact": band.correlation,
                "one exponential": band.effective().correlation,
            },
            y_label="correlation χ/σ²",
            x_label="lag τ (µs)",
        )[0]
        for name, band, end in zip(
            ("slow", "fast"), settings.bands(settings.FIGURE_9), (10, 3), strict=True
        )
    )
    return Plot("Correlation functions and their single exponentials", tuple(panels))


def plots() -> list[Plot]:
    a, b, bias = map(
        settings.fluctuators, (settings.SAMPLE_A, settings.SAMPLE_B, settings.BIAS_CURRENT)
    )
    slow, fast = settings.bands(settings.SAMPLE_A)
    two = "two fluctuators"
    rate = settings.ECHO_RATE_BIAS
    return [
        _spectra(),
        Plot(
            "Echo, sample A",
            _decay(3, {two: _echo(a), **_gaussian(settings.ECHO_RATE_A)}),
            "The measured points, and the curve taken from another paper, are not available and "
            "are not shown.",
        ),
        Plot(
            "Echo, sample B",
            _decay(0.7, {two: _echo(b), **_gaussian(settings.ECHO_RATE_B)}),
            _NO_DATA,
        ),
        Plot(
            "Echo under the slow fluctuator alone",
            _decay(1, {"sample A": _echo(a.parts[0]), "sample B": _echo(b.parts[0])}),
        ),
        Plot(
            "Echo under bias-current noise",
            _decay(
                2.5, {two: _echo(bias), f"exp(−Γt), Γ = {rate}/µs": lambda t: np.exp(-rate * t)}
            ),
            f"The caption's MHz are read as 1/µs. {_NO_DATA}",
        ),
        Plot(
            "Free induction, sample A",
            _decay(
                2.5,
                {
                    two: a.coherence,
                    **_gaussian(settings.FREE_RATE_A),
                    "Gaussian approximation": (slow + fast).coherence,
                },
                y_label=r"free-induction signal $\langle e^{i\varphi}\rangle$",
            ),
            _NO_DATA,
        ),
        Plot(
            "Echo in both approximations, sample A",
            _decay(
                3,
                {
                    two: _echo(a),
                    **_gaussian(settings.ECHO_RATE_A),
                    "Gaussian approximation": _echo(slow + fast),
                },
                colours=(_GREEN, _RED, _BLUE),
            ),
        ),
        Plot(
            "Echo under slow noise alone, sample A",
            _decay(
                4, {"slow fluctuator": _echo(a.parts[0]), "Gaussian approximation": _echo(slow)}
            ),
        ),
        _correlations(),
    ]


def echo_comparison() -> Plot:
    """Not in the paper: its effective fluctuators beside the process that they stand for."""
    slow = settings.slow_noise_models(settings.SAMPLE_B)
    first, second = settings.bands(settings.BIAS_CURRENT)
    bias = {
        "two effective fluctuators": settings.fluctuators(settings.BIAS_CURRENT),
        "the bands, N → ∞": first + second,
    }
    panels = (
        _decay(end, {name: _echo(noise) for name, noise in models.items()}, y_label=label)[0]
        for end, models, label in (
            (1.5, slow, "echo, sample B's slow noise"),
            (1, bias, "echo, Fig. 5"),
        )
    )
    remark = "With the paper's γ_m and γ_c, and for Fig. 5 the γ₀ that its γ₂ implies."
    return Plot("Effective fluctuators beside the process", tuple(panels), remark)


def draw(plot: Plot, title: str) -> bytes:
    size = (6.4, 1.4 + 2.8 * len(plot.panels))
    figure = require_extra("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    for axes, panel in zip(
        figure.subplots(len(plot.panels), squeeze=False)[:, 0], plot.panels, strict=True
    ):
        styled = zip(panel.curves.items(), panel.colours, _DASHES, strict=False)
        for (label, values), colour, dashes in styled:
            axes.plot(panel.x, values, color=colour, linestyle=dashes, label=label)
        scale = "log" if panel.logarithmic else "linear"
        axes.set(
            xlabel=panel.x_label,
            ylabel=panel.y_label,
            xscale=scale,
            yscale=scale,
            xlim=panel.x[[0, -1]],
        )
        axes.grid(alpha=0.25)
        axes.legend()
    figure.suptitle(title)
    if plot.remark:
        figure.supxlabel(plot.remark, fontsize=8, color="#444444")
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()


def images() -> Iterator[tuple[str, str, bytes]]:
    """The file name, title and PNG of each figure."""
    for number, plot in enumerate(plots(), 1):
        title = f"Fig. {number}. {plot.title}"
        yield f"figure-{number}.png", title, draw(plot, title)
