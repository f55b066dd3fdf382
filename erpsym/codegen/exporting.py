"""`erpsym.export`: the choice of target, and the files."""

import os
import re
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from pathlib import Path

from erpsym.base.exact import exponent
from erpsym.base.files import destination, write_atomically
from erpsym.base.locking import in_turn
from erpsym.base.names import require_known
from erpsym.base.sequences import SequenceLike, parse_sequence, parse_symbolic_sequence
from erpsym.codegen import model_targets
from erpsym.codegen.c_target import c_sources
from erpsym.codegen.catalog import FUNCTIONS, OFFERED, Selection
from erpsym.codegen.latex_target import latex_source
from erpsym.codegen.model_targets import MODEL_FUNCTIONS, ModelSelection
from erpsym.codegen.python_targets import jax_source, mpmath_source, numpy_source
from erpsym.numerics.noise import Noise

TARGETS: dict[str, Callable[[Selection], str]] = {
    "numpy": numpy_source,
    "mpmath": mpmath_source,
    "c": lambda selection: c_sources(selection, None)[0],
    "jax": jax_source,
    "latex": latex_source,
}


def _chosen(
    quantities: Iterable[str] | str | None,
    default: Iterable[str],
    offered: Collection[str],
    of: str,
) -> tuple[str, ...]:
    names = (
        [quantities]
        if isinstance(quantities, str)
        else list(default if quantities is None else quantities)
    )
    if not names:
        raise ValueError("quantities must name at least one function")
    for name in names:
        require_known(f"{of} quantity", name, offered)
    return tuple(name for name in offered if name in names)


def _model_sources(
    target: str,
    noise: Noise,
    quantities: Iterable[str] | str | None,
    sequence: "SequenceLike | None",
    header_name: str | None,
) -> tuple[str, str]:
    if target not in ("numpy", "c", "jax"):
        raise ValueError("a noise model is exported to numpy, c or jax")
    names = _chosen(quantities, MODEL_FUNCTIONS, MODEL_FUNCTIONS, "model")
    model = ModelSelection(noise, names, None if sequence is None else parse_sequence(sequence))
    if target == "c":
        return model_targets.c_sources(model, header_name)
    return model_targets.python_source(model, target), ""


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
    chosen = tuple(OFFERED[name] for name in _chosen(quantities, FUNCTIONS, OFFERED, target))
    general = [function for function in chosen if function.sequence is None]
    if sequence is not None and not general:
        raise ValueError(
            "sequence applies to phase_variance, telegraph_coherence and filter_function: "
            "include one"
        )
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
    is_file = path is not None and destination(path) is not None
    header_path = _header_path(path) if target == "c" and path is not None and is_file else None
    header_name = header_path.name if header_path else None
    if noise is not None:
        source, header = _model_sources(target, noise, quantities, sequence, header_name)
    elif header_name:
        source, header = c_sources(select(target, quantities, n, sequence), header_name)
    else:
        source, header = TARGETS[target](select(target, quantities, n, sequence)), ""
    if header_path:
        write_atomically(header_path, header)
    if path is not None:
        write_atomically(path, source)
    return source
