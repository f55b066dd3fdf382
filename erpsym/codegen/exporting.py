"""`erpsym.export`: the choice of target, and the files."""

import os
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path

from erpsym.base.exact import exponent
from erpsym.base.files import write_atomically
from erpsym.base.names import require_known
from erpsym.base.sequences import SequenceLike, parse_sequence, parse_symbolic_sequence
from erpsym.codegen.c_target import c_sources
from erpsym.codegen.catalog import FUNCTIONS, Selection
from erpsym.codegen.latex_target import latex_source
from erpsym.codegen.python_targets import jax_source, mpmath_source, numpy_source

TARGETS: dict[str, Callable[[Selection], str]] = {
    "numpy": numpy_source,
    "mpmath": mpmath_source,
    "c": lambda selection: c_sources(selection, None)[0],
    "jax": jax_source,
    "latex": latex_source,
}


def select(
    target: str,
    quantities: Iterable[str] | str | None = None,
    n: float | Fraction | str | None = None,
    sequence: "SequenceLike | None" = None,
) -> Selection:
    require_known("target", target, TARGETS)
    offered = {name: f for name, f in FUNCTIONS.items() if f.sequence or target != "jax"}
    if target == "jax" and sequence is not None:
        raise ValueError("sequence is not available for the jax target, which has FID and echo")
    if isinstance(quantities, str):
        quantities = [quantities]
    names = list(offered if quantities is None else quantities)
    if not names:
        raise ValueError("quantities must name at least one function")
    for name in names:
        require_known(f"{target} quantity", name, offered)
    chosen = tuple(function for name, function in offered.items() if name in names)
    general = [function for function in chosen if function.sequence is None]
    if sequence is not None and not general:
        raise ValueError("sequence applies to phase_variance and telegraph_coherence: include one")
    if target == "latex" and sequence is None and len(general) == len(chosen):
        sequence = "fid"
    read = parse_symbolic_sequence if target == "latex" else parse_sequence
    return Selection(
        chosen,
        None if n is None else exponent(n),
        None if sequence is None else read(sequence),
    )


def export(
    target: str,
    path: str | os.PathLike[str] | None = None,
    *,
    quantities: Iterable[str] | str | None = None,
    n: float | Fraction | str | None = None,
    sequence: "SequenceLike | None" = None,
) -> str:
    """Return standalone source for "numpy", "mpmath", "c", "jax" or "latex"; write it to `path`.

    For C, a header is written beside `path`; without a path it is part of the source.
    `quantities` keeps only the named functions. A fixed `n` leaves the argument lists.
    `sequence` becomes the default of `phase_variance` and `telegraph_coherence`, or in C the
    macro `ERP_SEQUENCE`.
    """
    selection = select(target, quantities, n, sequence)
    if target == "c" and path is not None:
        header_path = Path(path).with_suffix(".h")
        if Path(path).suffix.lower() == ".h" or not re.fullmatch(r"[\w .+-]+", header_path.name):
            raise ValueError(
                "the C file needs a name such as erp.c, of letters, digits, spaces and . _ + -"
            )
        source, header = c_sources(selection, header_path.name)
        if Path(path).is_dir():
            raise ValueError(f"cannot write {path}: it is a folder")
        write_atomically(header_path, header)
    else:
        source = TARGETS[target](selection)
    if path is not None:
        write_atomically(path, source)
    return source
