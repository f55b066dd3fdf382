"""`erpsym derive` and `erpsym limits`."""

from typing import Any

import click

from erpsym.cli.common import (
    QUANTITIES,
    density_option,
    echo_json,
    examples,
    json_option,
    n_option,
    say,
    sequence_option,
)

_MAIN = ("correlation", "spectrum", "phase_variance", "effective_rate", "correlation_time")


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
@density_option
@click.option(
    "--format",
    "style",
    type=click.Choice(["pretty", "latex", "python", "mathematica"]),
    default="pretty",
    show_default=True,
)
@click.option("--steps", is_flag=True, help="Show the steps taken.")
@json_option
def derive(
    quantity: str,
    n: str | None,
    sequence: str | None,
    density: str | None,
    style: str,
    steps: bool,
    as_json: bool,
) -> None:
    import erpsym
    from erpsym.formulas.derivation import remark_on, shown
    from erpsym.theory import code_formats, notation

    derived = erpsym.derive(quantity, n, sequence, density)
    if remark := remark_on(derived):
        say(remark.strip("\n# "))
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
                "expr": notation.code(derived.expr),
                "latex": derived.latex(),
                "steps": listed,
            }
        )
        return
    for step in derived.steps if steps else ():
        comments = {"latex": step.latex(), "python": f"# {step}", "mathematica": f"(* {step} *)"}
        click.echo(
            comments.get(style) or f"{step.description}:\n    {notation.pretty(step.expr)}\n"
        )
    if style == "python":
        click.echo(code_formats.python_script(quantity, derived.expr))
    elif style == "mathematica":
        click.echo(code_formats.mathematica(derived.expr))
    elif style == "latex":
        click.echo(f"{notation.latex(shown(derived).label)} = {derived.latex()}")
    else:
        lines = shown(derived).lines(notation.pretty)
        click.echo(f"{shown(derived).label.name} = " + "\n  ".join(lines))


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
@density_option
@click.option("--terms", type=int, default=1, show_default=True, help="How many orders to give.")
@json_option
def limits(
    quantity: str | None,
    n: str | None,
    sequence: str | None,
    density: str | None,
    terms: int,
    as_json: bool,
) -> int:
    import erpsym
    from erpsym.asymptotics.asymptotes import depths_of, presentation_of
    from erpsym.asymptotics.invariants import invariants
    from erpsym.asymptotics.trends import depths_text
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
        derived = erpsym.derive(name, n, pulses, density)
        found, rules = derived.asymptotes(terms), invariants(form_of(derived))
        results.append(
            {
                "quantity": name,
                "sequence": pulses,
                "asymptotes": [
                    {
                        "regime": x.regime,
                        "condition": x.condition,
                        "expr": notation.code(x.expr),
                        "latex": x.latex(),
                        "errors": x.errors,
                        "holds": x.holds,
                    }
                    for x in found
                ],
                "missing": found.missing,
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
            formula = "\n      ".join(presentation_of(x).lines(notation.pretty))
            click.echo(f"  {x.regime}, {x.condition}\n    ≈ {formula}")
            click.echo(
                f"    {_mark(x.holds)}: |ratio − 1| = {errors} as the scales part by "
                + depths_text(depths_of(x))
            )
        for regime, reason in found.missing.items():
            click.echo(f"  {regime}: no asymptote, because {reason}")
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
