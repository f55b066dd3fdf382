"""Filling a template, and dropping the parts that a narrowed export does not reach."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from importlib import resources

import sympy as sp

from erpsym.base.exact import MAX_BAND_RATIO, MAX_EXPONENT
from erpsym.base.sequences import MAX_PULSES
from erpsym.codegen import stable

BLOCK_GAP = "\n\n\n"
LIMITS = {
    "max_n": str(MAX_EXPONENT),
    "max_ratio": f"{MAX_BAND_RATIO:g}",
    "max_pulses": str(MAX_PULSES),
}


def fill(template: str, values: Mapping[str, str]) -> str:
    """Replace each $name. The later lines of a value take the indentation of its first."""

    def fill_line(line: str) -> str:
        indent = "\n" + line[: len(line) - len(line.lstrip())]
        return re.sub(r"\$(\w+)", lambda match: values[match[1]].replace("\n", indent), line)

    source = resources.files("erpsym.codegen") / "templates" / f"{template}.txt"
    return "\n".join(map(fill_line, source.read_text(encoding="utf-8").splitlines()))


def number_list(numbers: Iterable[float], brackets: str) -> str:
    rows = textwrap.wrap(", ".join(map(repr, numbers)) + ",", 88)
    return "\n".join([brackets[0], *(f"    {row}" for row in rows), brackets[1]])


def shared_values(code: Callable[[sp.Expr], str], brackets: str) -> dict[str, str]:
    """The limits, tables and printed formulas that every float64 template uses."""
    tables = {name: number_list(numbers, brackets) for name, numbers in stable.tables().items()}
    return LIMITS | tables | {name: code(expr) for name, expr in stable.formulas().items()}


def interval_coefficients() -> list[str]:
    updates = stable.interval_updates()
    return [name for name in stable.kernels() if name.partition("_")[0] in updates]


def kernel_notes(kernel: stable.StableKernel) -> list[str]:
    if not kernel.series:
        return [f"{kernel.about}, at y = gamma t."]
    return [
        f"{kernel.about}, at y = gamma t.",
        "The series serves below the crossover, where the closed form would lose over four bits "
        "or divide by 0.",
    ]


def reachable(source: str, private_names: re.Pattern[str], comments: re.Pattern[str]) -> str:
    """Keep the blocks that define no private name, and all that they use, in the same order."""
    blocks = source.split(BLOCK_GAP)
    code = [comments.sub("", block) for block in blocks]
    defined = [
        {name for match in private_names.finditer(text) for name in match.groups() if name}
        for text in code
    ]
    kept = {index for index, names in enumerate(defined) if not names}
    while True:
        used = {word for index in kept for word in re.findall(r"\w+", code[index])}
        more = {index for index, names in enumerate(defined) if names & used} - kept
        if not more:
            return BLOCK_GAP.join(blocks[index] for index in sorted(kept)) + "\n"
        kept |= more
