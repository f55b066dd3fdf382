"""Errors for names that do not exist."""

import importlib
from collections.abc import Collection, Iterable
from types import ModuleType

_LISTED = 20
_LONGEST = 60


def suggestion(name: object, valid: Iterable[str]) -> str:
    """The end of a message, which offers the nearest valid name if any is near."""
    from difflib import get_close_matches  # only needed on this path, and slow to import

    choices = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(str(name)[:_LONGEST].lower(), choices, n=1, cutoff=0.4)
    return f"; did you mean {choices[nearest[0]]!r}?" if nearest else ""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> ValueError:
    """Build the error for a bad name, with the nearest valid one."""
    choices = list({choice.lower(): choice for choice in valid}.values())
    message = f"unknown {kind} {str(name)[:_LONGEST]!r}{suggestion(name, choices)}"
    if len(choices) <= _LISTED:
        message += f" (valid: {', '.join(choices)})"
    return ValueError(message)


def require_known(kind: str, name: object, valid: Collection[str]) -> str:
    if not isinstance(name, str) or name not in valid:
        raise unknown_name(kind, name, valid)
    return name


def require_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {module.partition('.')[0]}: in the erpsym checkout, "
            f'run pip install -e ".[{extra}]"'
        ) from error
