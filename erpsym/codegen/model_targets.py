"""One noise model as NumPy, JAX or C, with its parameters built in."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.codegen import catalog, layout
from erpsym.kernels.rates import PowerLaw
from erpsym.numerics.noise import Noise, scalar_parts
from erpsym.numerics.sources import Fluctuator, Spread
from erpsym.numerics.switching import rates_of
from erpsym.numerics.white import White

# Each function's variable, and its comment.
MODEL_FUNCTIONS = {
    "correlation": ("tau", "The correlation function chi(tau)."),
    "spectrum": ("omega", "The spectral density at the angular frequency omega."),
    "phase_variance": ("t", "The variance of the phase after the total time t."),
    "coherence": ("t", "The mean of exp(i phase) after the total time t; exact for this model."),
}
_AGREEMENT = 1e-13
_MOST_LISTED = 12


@dataclass(frozen=True)
class ModelSelection:
    noise: Noise
    names: tuple[str, ...]
    sequence: PulseSequence | None

    def __post_init__(self) -> None:
        if not isinstance(self.noise, Noise):
            raise ValueError("noise must be a source, such as Band(...) or a fit's .noise")
        scalar_parts(self.noise, "export")

    @property
    def spreads(self) -> list[Spread]:
        return [part for part in self.noise.parts if isinstance(part, Spread)]

    @property
    def fluctuators(self) -> list[Fluctuator]:
        return [part for part in self.noise.parts if isinstance(part, Fluctuator)]

    @property
    def white(self) -> float | None:
        levels = [part.level for part in self.noise.parts if isinstance(part, White)]
        return math.fsum(levels) if levels else None

    def banner(self, target: str) -> list[str]:
        parts = [_described(part) for part in self.noise.parts[:_MOST_LISTED]]
        parts += [f"and {x} more" for x in [len(self.noise.parts) - len(parts)] if x]
        about = "The qubit sees H = -xi sigma_z / 2, where xi is the sum of these sources:"
        purpose = f"one noise model, as {catalog.PURPOSES[target]}"
        return [*catalog.banner(purpose, general=False), "", about, *(f"  {x}" for x in parts)]

    def checks(self) -> Iterator[tuple[str, float, PulseSequence | None, float, float]]:
        """A function, its arguments, the library's value and a tolerance, on the model's scales."""
        switching = [*self.spreads, *self.fluctuators]
        loudness = math.hypot(*(part.sigma for part in switching)) + (self.white or 0)
        time = 1 / loudness if 0 < loudness < math.inf else 1.0
        slowest = min(filter(None, (float(x.effective_rate()) for x in switching)), default=1.0)
        points = {"tau": [(0.5 / slowest, None)], "omega": [(slowest, None), (1 / time, None)]}
        points_in_time = [(time / 2, FID), (2 * time, ECHO), (3 * time, PulseSequence("udd", 3))]
        # Each factor of a long product brings its own rounding.
        agreement = _AGREEMENT + 1e-15 * len(self.fluctuators)
        for name in self.names:
            for x, sequence in points.get(MODEL_FUNCTIONS[name][0], points_in_time):
                value = float(getattr(self.noise, name)(x, *filter(None, [sequence])))
                if math.isfinite(value):
                    yield name, x, sequence, value, agreement * max(value, name == "coherence")


def _described(part: Noise) -> str:
    """Only numbers: a density's own text does not enter the code."""
    if not isinstance(part, Spread) or isinstance(rates_of(part), PowerLaw):
        return repr(part)
    count, (low, high) = (
        getattr(part, "count", 0),
        (vars(part)[f"gamma_{x}"] for x in ("min", "max")),
    )
    return f"Ensemble(tabulated, {part.sigma!r}, {low!r}, {high!r})" + f".finite({count})" * bool(
        count
    )


def _numbers(values: Iterable[float], brackets: str, indent: str = "") -> str:
    text = ", ".join(repr(float(x)) for x in values)
    if len(text) > 60:
        lines = textwrap.fill(
            text, 96, initial_indent=indent + "    ", subsequent_indent=indent + "    "
        )
        text = f"\n{lines}\n{indent}"
    return brackets[0] + text + brackets[1]


def _rules(part: Spread) -> list[np.ndarray]:
    """Rates over the lowest and their weights; then the same again, for the correlation."""
    rates = rates_of(part)
    return [*rates.rule(*rates.shaping), *rates.steep_rule(*rates.shaping)]


def _python_rates(part: Spread, jax: bool) -> str:
    rates = rates_of(part)
    if isinstance(rates, PowerLaw) and not jax:
        return f"_PowerLaw({', '.join(repr(float(x)) for x in rates.given.values())})"
    tables = ", ".join(_numbers(x, "[]", " " * 8) for x in _rules(part))
    return f"{'_rule_pair' if jax else '_Discrete'}({float(rates.low)!r}, {tables})"


def python_source(selection: ModelSelection, target: str) -> str:
    jax = target == "jax"
    spreads = [
        f"        ({part.sigma!r}, {_python_rates(part, jax)}, {getattr(part, 'count', 0)}),"
        for part in selection.spreads
    ]
    model = [
        "_MODEL = _Model(",
        *(["    spreads=[", *spreads, "    ],"] if spreads else ["    spreads=[],"]),
        f"    sigmas={_numbers((x.sigma for x in selection.fluctuators), '[]', '    ')},",
        f"    gammas={_numbers((x.gamma for x in selection.fluctuators), '[]', '    ')},",
        f"    white={selection.white!r},",
        ")",
    ]
    parts = ["\n".join(model)]
    for name in selection.names:
        x, note = MODEL_FUNCTIONS[name]
        typed, passed = f"{x}: ArrayLike", x
        if x == "t":
            typed += f", sequence: str | ArrayLike = {(selection.sequence or FID).plain!r}"
            passed += ", sequence"
        signature = f"{name}({typed}) -> {'jax.Array' if jax else 'np.ndarray'}"
        text = layout.python_function(signature, [note], [f"return _MODEL.{name}({passed})"])
        parts.append(("@_compiled\n" if x == "t" else "@jax.jit\n") * jax + text)
    rows = [
        f"({name}, {(x, *([sequence.plain] if sequence else []))!r}, {value!r}, {bound:.1e})"
        for name, x, sequence, value, bound in selection.checks()
    ]
    parts.append(layout.python_self_test("_compare", rows, "by erpsym"))
    sources = [f"{layout.RUNTIMES}.{target}_model", f"{layout.RUNTIMES}.self_test"]
    return layout.python_module(selection.banner(target), selection.names, sources, parts)


def c_sources(selection: ModelSelection, header_name: str | None) -> tuple[str, str]:
    data, sources = [], []
    for index, part in enumerate(selection.spreads):
        tables, low = _rules(part), float(rates_of(part).low)
        names = [f"{x}_{index}" for x in ("RATES", "WEIGHTS", "FINE_RATES", "FINE_WEIGHTS")]
        data += [
            f"static const double {name}[] = {_numbers(table, '{}')};"
            for name, table in zip(names, tables, strict=True)
        ]
        coarse = f"{{{tables[0].size}, {names[0]}, {names[1]}, {low!r}, 1}}"
        fine = f"{{{tables[2].size}, {names[2]}, {names[3]}, {low!r}, 0}}"
        count = getattr(part, "count", 0)
        kind = "FINITE" if count else "GAUSSIAN"
        sources.append(f"{{{kind}, {part.sigma!r}, {float(count)!r}, {coarse}, {fine}}}")
    for single in selection.fluctuators:
        rule = f"{{1, ONE, ONE, {single.gamma!r}, 0}}"
        sources.append(f"{{FLUCTUATOR, {single.sigma!r}, 1, {rule}, {rule}}}")
    if selection.white is not None:
        sources.append(f"{{.kind = WHITE, .strength = {selection.white!r}}}")
    data.append(
        "static const source SOURCES[] = {\n" + "".join(f"    {x},\n" for x in sources) + "};"
    )
    functions = []
    for name in selection.names:
        x, note = MODEL_FUNCTIONS[name]
        typed = ["erp_sequence sequence"] * (x == "t")
        sequence = "sequence" if typed else layout.c_sequence(FID)
        call = f"model_into({name.upper()}_OF, SOURCES, {len(sources)}, {{}}, {sequence}, {{}})"
        functions.append(([note], layout.c_entry_points(name, x, typed, call)))
    checks = [
        layout.c_check(name, [repr(x), *([layout.c_sequence(pulses)] if pulses else [])], *expected)
        for name, x, pulses, *expected in selection.checks()
    ]
    return layout.c_files(
        selection.banner("c"),
        functions,
        checks,
        checked="by erpsym",
        sequence=selection.sequence,
        header_name=header_name,
        data=data,
    )
