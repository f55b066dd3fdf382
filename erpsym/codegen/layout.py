"""How an exported Python file is laid out: banner, the source that it needs, and self-test."""

import textwrap
from collections.abc import Iterable

from erpsym.codegen.bundling import python_bundle
from erpsym.codegen.catalog import Check

SELF_TEST_RUNTIME = "erpsym.codegen.runtimes.self_test"
# The width of a function's docstring, without its indent.
NOTES_WIDTH = 92
_WIDTH = 96
_LONGEST_INLINE = 60
MAIN = 'if __name__ == "__main__":\n    self_test()\n    print("self-test passed")\n'


def docstring(lines: list[str]) -> str:
    text = "\n".join(lines)
    return f'"""{text}\n"""' if len(lines) > 1 else f'"""{text}"""'


def numbers(values: Iterable[float], brackets: str, indent: int = 0) -> str:
    """A list of numbers in brackets, on lines of its own if it is long."""
    text = ", ".join(repr(float(x)) for x in values)
    if len(text) > _LONGEST_INLINE:
        margin = " " * (indent + 4)
        lines = textwrap.fill(text, _WIDTH, initial_indent=margin, subsequent_indent=margin)
        text = f"\n{lines}\n{' ' * indent}"
    return brackets[0] + text + brackets[1]


def python_function(signature: str, notes: list[str], body: list[str]) -> str:
    return f"def {signature}:\n" + textwrap.indent("\n".join([docstring(notes), *body]), "    ")


def python_arguments(check: Check) -> str:
    sequence = [check.sequence.plain] if check.sequence else []
    return repr((*check.arguments, *sequence))


def self_test_calling(compare: str, rows: Iterable[str], source: str) -> str:
    notes = [f"Compare with values computed {source}. Raises if any differs."]
    body = [f"{compare}(", *(f"    ({row})," for row in rows), ")"]
    return python_function("self_test() -> None", notes, body)


def python_self_test(checks: Iterable[Check], source: str) -> str:
    rows = (f"{x.name}, {python_arguments(x)}, {x.number!r}, {x.bound:.1e}" for x in checks)
    return self_test_calling("_compare", rows, source)


def python_module(
    banner: list[str], names: Iterable[str], sources: list[str], parts: list[str]
) -> str:
    code = "\n\n\n".join([*parts, MAIN])
    imports, definitions = python_bundle(sources, code)
    public = "".join(f'    "{name}",\n' for name in sorted([*names, "self_test"]))
    head = [docstring(banner), f"# fmt: off\n{imports}", f"__all__ = [\n{public}]"]
    return "\n\n\n".join(["\n\n".join(head), definitions, code])
