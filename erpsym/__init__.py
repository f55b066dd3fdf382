"""Derive, verify and evaluate the theory of qubit dephasing by telegraph fluctuators.

The public interface is the names in `__all__` and the module `erpsym.symbols`. Each loads on
first use, so that purely numerical work never pays for importing SymPy.

Start with `verify` for the paper's claims, `derive` for a formula, `export` for code, `Band` or
`Fluctuator` for numbers, and `fit` for measured curves.

Examples
--------
>>> import erpsym
>>> erpsym.__version__.count(".")
2
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from erpsym.base.version import __version__

if TYPE_CHECKING:
    from erpsym import symbols
    from erpsym.checking.own_formula import check
    from erpsym.codegen.exporting import export
    from erpsym.dynamics.evolution import evolve
    from erpsym.fitting.curves import Curve
    from erpsym.fitting.estimate import fit, fit_jointly
    from erpsym.formulas.derivation import Derivation, derive
    from erpsym.numerics.biased import BiasedFluctuator
    from erpsym.numerics.ensemble import Ensemble
    from erpsym.numerics.noise import Noise
    from erpsym.numerics.sources import Band, Fluctuator
    from erpsym.numerics.white import White
    from erpsym.reports.verdicts import verify
    from erpsym.theory.master import averaged_equations, gaussian_equation

__all__ = [
    "Band",
    "BiasedFluctuator",
    "Curve",
    "Derivation",
    "Ensemble",
    "Fluctuator",
    "Noise",
    "White",
    "__version__",
    "averaged_equations",
    "check",
    "derive",
    "evolve",
    "export",
    "fit",
    "fit_jointly",
    "gaussian_equation",
    "symbols",
    "verify",
]

_HOMES = {
    "Band": "numerics.sources",
    "BiasedFluctuator": "numerics.biased",
    "Curve": "fitting.curves",
    "Derivation": "formulas.derivation",
    "Ensemble": "numerics.ensemble",
    "Fluctuator": "numerics.sources",
    "Noise": "numerics.noise",
    "White": "numerics.white",
    "averaged_equations": "theory.master",
    "check": "checking.own_formula",
    "derive": "formulas.derivation",
    "evolve": "dynamics.evolution",
    "export": "codegen.exporting",
    "fit": "fitting.estimate",
    "fit_jointly": "fitting.estimate",
    "gaussian_equation": "theory.master",
    "verify": "reports.verdicts",
}


_NUMERICAL = ("numerics", "dynamics", "fitting")


def _load(name: str) -> Any:
    if name == "symbols":
        return import_module("erpsym.symbols")
    if name not in _HOMES:
        raise AttributeError(f"module 'erpsym' has no attribute {name!r}")
    if _HOMES[name].startswith(_NUMERICAL):
        home = import_module(f"erpsym.{_HOMES[name]}")
    else:
        from erpsym.base.locking import PRECISION_LOCK

        with PRECISION_LOCK:  # these modules do algebra as they load
            home = import_module(f"erpsym.{_HOMES[name]}")
    globals()[name] = getattr(home, name)
    return globals()[name]


# Type checkers would take it that any name exists, even a misspelt one.
if not TYPE_CHECKING:
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__
