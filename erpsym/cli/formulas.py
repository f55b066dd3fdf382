"""`erpsym derive` and `erpsym limits`."""

from typing import Any

import click

from erpsym.cli.common import (
    QUANTITIES,
    echo_json,
    examples,
    json_option,
    n_option,
    sequence_option,
)

_MAIN = ("correlation", "spectrum", "phase_variance", "effective_rate", "correlation_time")


def _python(name: str, expr: Any) -> str:
    """A script that rebuilds the expression, with exact fractions."""
    import re

    import sympy as sp
    from sympy.printing.str import StrPrinter

    class Exact(StrPrinter):
        def _print_Rational(self, number: sp.Rational) -> str:
            return f"Rational({number.p}, {number.q})"

    text = Exact().doprint(expr)
    symbols = sorted(expr.free_symbols, key=str)
    imported = sorted(
        (set(re.findall(r"[A-Za-z_]\w*", text)) | {"Symbol"}) - {"True", *map(str, symbols)}
    )
    declared = (
        f'{x} = Symbol("{x}", {"positive" if x.is_positive else "real"}=True)' for x in symbols
    )
    return "\n".join(
        [f"from sympy import {', '.join(imported)}", "", *declared, f"{name} = {text}"]
    )


@click.command(
    help=f"Derive a formula from the definitions.\n\n{QUANTITIES}",
    epilog=examples(
        "derive spectrum --n 3",
        "derive phase_variance --n 1 --sequence echo --steps --format latex",
    ),
)
@click.argument("quantity")
@n_option
@sequence_option
@click.option(
    "--format",
    "style",
    type=click.Choice(["pretty", "latex", "python"]),
    default="pretty",
    show_default=True,
)
@click.option("--steps", is_flag=True, help="Show the steps taken.")
@json_option
def derive(
    quantity: str, n: str | None, sequence: str | None, style: str, steps: bool, as_json: bool
) -> None:
    import sympy as sp

    import erpsym
    from erpsym.formulas.derivation import form_of
    from erpsym.theory import notation

    derived = erpsym.derive(quantity, n, sequence)
    if as_json:
        listed = [
            {
                "description": x.description,
                "text": notation.plain(x.expr),
                "latex": notation.latex(x.expr),
            }
            for x in derived.steps
        ]
        echo_json(
            {
                "quantity": quantity,
                "n": n,
                "sequence": sequence,
                "expr": str(derived.expr),
                "latex": derived.latex(),
                "steps": listed,
            }
        )
        return
    for step in derived.steps if steps else ():
        click.echo(
            {"latex": step.latex(), "python": f"# {step}"}.get(style)
            or f"{step.description}:\n    {notation.plain(step.expr)}\n"
        )
    equation = sp.Eq(form_of(derived).label, derived.expr, evaluate=False)
    click.echo(
        _python(quantity, derived.expr) if style == "python" else getattr(notation, style)(equation)
    )


@click.command(
    help="Show the leading behaviour in each regime, and check it and the "
    f"invariants.\n\n{QUANTITIES} "
    "Without it, the main quantities of a band are shown. Exits with 1 if a check fails.",
    epilog=examples(
        "limits spectrum --n 2", "limits phase_variance --n 1 --sequence cpmg:4", "limits --n 0.9"
    ),
)
@click.argument("quantity", required=False)
@n_option
@sequence_option
@json_option
def limits(quantity: str | None, n: str | None, sequence: str | None, as_json: bool) -> int:
    import erpsym
    from erpsym.asymptotics.checks import invariants
    from erpsym.formulas.derivation import form_of
    from erpsym.theory import notation

    wanted = (
        [(quantity, sequence)]
        if quantity
        else [
            (name, pulses)
            for name in ("density", *_MAIN)
            for pulses in (
                ([sequence] if sequence else ["fid", "echo"])
                if name == "phase_variance"
                else [None]
            )
        ]
    )
    results: list[dict[str, Any]] = []
    for name, pulses in wanted:
        derived = erpsym.derive(name, n, pulses)
        found, rules = derived.asymptotes(), invariants(form_of(derived))
        results.append(
            {
                "quantity": name,
                "sequence": pulses,
                "asymptotes": [
                    {
                        "regime": x.regime,
                        "condition": x.condition,
                        "expr": str(x.expr),
                        "latex": x.latex(),
                        "errors": x.errors,
                        "holds": x.holds,
                    }
                    for x in found
                ],
                "invariants": [
                    {"statement": x.statement, "error": x.error, "holds": x.holds} for x in rules
                ],
            }
        )
        if as_json:
            continue
        click.echo(f"{form_of(derived).label.name}: {name}{f', {pulses}' if pulses else ''}")
        for x in found:
            errors = " → ".join(f"{error:.0e}" for error in x.errors)
            click.echo(f"  {x.regime}, {x.condition}\n    ≈ {notation.plain(x.expr)}")
            click.echo(
                f"    {_mark(x.holds)}: |ratio − 1| = {errors} as the scales part by 1e4, 1e16, "
                "1e64"
            )
        for rule in rules:
            click.echo(f"  {_mark(rule.holds)}: {rule.statement} (error {rule.error:.0e})")
        click.echo()
    if as_json:
        echo_json({"n": n, "quantities": results})
    return int(
        not all(
            x["holds"] for result in results for x in result["asymptotes"] + result["invariants"]
        )
    )


def _mark(holds: bool) -> str:
    return "ok" if holds else "FAILED"
