"""`erpsym.export`: the choice of target, and the files."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TypeVar

from erpsym.base.exact import exponent
from erpsym.base.files import destination, write_atomically
from erpsym.base.locking import in_turn
from erpsym.base.names import require_known
from erpsym.base.sequences import SequenceLike, parse_sequence, parse_symbolic_sequence
from erpsym.codegen.array_targets import JAX, NUMPY, array_source
from erpsym.codegen.c_layout import CFiles
from erpsym.codegen.c_model import c_model_files
from erpsym.codegen.c_target import c_files
from erpsym.codegen.catalog import FUNCTIONS, OFFERED, Selection
from erpsym.codegen.latex_target import latex_source
from erpsym.codegen.models import MODEL_FUNCTIONS, Model
from erpsym.codegen.mpmath_target import mpmath_source
from erpsym.codegen.python_model import python_model_source
from erpsym.numerics.noise import Noise

TARGETS: dict[str, Callable[[Selection], str]] = {
    "numpy": partial(array_source, target=NUMPY),
    "mpmath": mpmath_source,
    "c": lambda selection: c_files(selection, None).source,
    "jax": partial(array_source, target=JAX),
    "latex": latex_source,
}
MODEL_TARGETS: dict[str, Callable[[Model], str]] = {
    "numpy": partial(python_model_source, target=NUMPY),
    "c": lambda model: c_model_files(model, None).source,
    "jax": partial(python_model_source, target=JAX),
}
_Function = TypeVar("_Function")


def _chosen(
    quantities: Iterable[str] | str | None,
    default: Iterable[str],
    offered: Mapping[str, _Function],
    kind: str,
) -> tuple[_Function, ...]:
    if isinstance(quantities, str):
        quantities = [quantities]
    names = list(default if quantities is None else quantities)
    if not names:
        raise ValueError("quantities must name at least one function")
    for name in names:
        require_known(f"{kind} quantity", name, offered)
    return tuple(function for name, function in offered.items() if name in names)


def _select_model(
    target: str,
    noise: Noise,
    quantities: Iterable[str] | str | None,
    sequence: "SequenceLike | None",
) -> Model:
    if target not in MODEL_TARGETS:
        *others, last = MODEL_TARGETS
        raise ValueError(f"a noise model is exported to {', '.join(others)} or {last}")
    functions = _chosen(quantities, MODEL_FUNCTIONS, MODEL_FUNCTIONS, "model")
    return Model(noise, functions, None if sequence is None else parse_sequence(sequence))


def _header_path(path: str | os.PathLike[str]) -> Path:
    header = Path(path).with_suffix(".h")
    if Path(path).suffix.lower() == ".h" or not re.fullmatch(r"[\w .+-]+", header.name):
        raise ValueError(
            "the C file needs a name such as erp.c, of letters, digits, spaces and . _ + -"
        )
    return header


def select(
    target: str,
    quantities: Iterable[str] | str | None = None,
    n: float | Fraction | str | None = None,
    sequence: "SequenceLike | None" = None,
) -> Selection:
    require_known("target", target, TARGETS)
    chosen = _chosen(quantities, FUNCTIONS, OFFERED, target)
    general = [function for function in chosen if function.sequence is None]
    if sequence is not None and not general:
        pulsed = ", ".join(name for name, x in OFFERED.items() if x.sequence is None)
        raise ValueError(f"sequence applies to {pulsed}: include one")
    if target == "latex" and sequence is None and general and quantities is not None:
        sequence = "fid"
    read = parse_symbolic_sequence if target == "latex" else parse_sequence
    return Selection(
        chosen,
        None if n is None else exponent(n),
        None if sequence is None else read(sequence),
    )


@in_turn
def export(
    target: str,
    path: str | os.PathLike[str] | None = None,
    *,
    quantities: Iterable[str] | str | None = None,
    n: float | Fraction | str | None = None,
    sequence: "SequenceLike | None" = None,
    noise: Noise | None = None,
) -> str:
    """Return standalone source for "numpy", "mpmath", "c", "jax" or "latex"; write it to `path`.

    For C, a header is written beside `path`; without a path it is part of the source.
    `quantities` keeps only the named functions. A fixed `n` leaves the argument lists.
    `sequence` becomes the default of `phase_variance` and `telegraph_coherence`, or in C the
    macro `ERP_SEQUENCE`. With `noise`, the file holds that one model, with its parameters built in.
    """
    require_known("target", target, TARGETS)
    if noise is not None and n is not None:
        raise ValueError("n cannot be given with noise, which has its own parameters")
    choice: Selection | Model
    if noise is None:
        choice = select(target, quantities, n, sequence)
    else:
        choice = _select_model(target, noise, quantities, sequence)
    is_file = path is not None and destination(path) is not None
    if target == "c" and path is not None and is_file:
        header_path = _header_path(path)
        source, header = _c_files(choice, header_path.name)
        write_atomically(header_path, header)
    elif isinstance(choice, Model):
        source = MODEL_TARGETS[target](choice)
    else:
        source = TARGETS[target](choice)
    if path is not None:
        write_atomically(path, source)
    return source


def _c_files(choice: Selection | Model, header_name: str) -> CFiles:
    if isinstance(choice, Model):
        return c_model_files(choice, header_name)
    return c_files(choice, header_name)
