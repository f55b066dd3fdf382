"""`erpsym derive` and `erpsym limits`."""

import math
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from erpsym.base.declared import MAIN_BAND_QUANTITIES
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

if TYPE_CHECKING:
    from erpsym.asymptotics.asymptotes import Asymptotes
    from erpsym.asymptotics.invariants import Invariant

# For a user's density, checks that are not done by then are given up, and named.
_SECONDS_FOR_LIMITS = 45
_SHARE_FOR_REGIMES = 0.8

_format_option = click.option(
    "--format",
    "style",
    type=click.Choice(["pretty", "latex", "python", "mathematica"]),
    default="pretty",
    show_default=True,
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
@density_option
@_format_option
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
    from erpsym.formulas.derivation import UNSOLVED
    from erpsym.reports import formats
    from erpsym.theory import notation

    derived = erpsym.derive(quantity, n, sequence, density)
    if derived.form.is_unsolved:
        say(UNSOLVED)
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
    else:
        click.echo(formats.derivation(derived, style, steps))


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
@_format_option
@json_option
def limits(
    quantity: str | None,
    n: str | None,
    sequence: str | None,
    density: str | None,
    terms: int,
    style: str,
    as_json: bool,
) -> int:
    import erpsym
    from erpsym.asymptotics.invariants import invariants
    from erpsym.base import deadline
    from erpsym.reports import formats

    results: list[dict[str, Any]] = []
    wanted = [(quantity, sequence)] if quantity else list(_main_quantities(sequence, density))
    end = time.monotonic() + _SECONDS_FOR_LIMITS
    for index, (name, pulses) in enumerate(wanted):
        derived = erpsym.derive(name, n, pulses, density)
        share = (end - time.monotonic()) / (len(wanted) - index)
        share = share if derived.form.law.is_users_own else math.inf
        with deadline.within(share):
            with deadline.within(share * _SHARE_FOR_REGIMES):
                found = derived.asymptotes(terms)
            rules = invariants(derived.form)
        results.append({"quantity": name, "sequence": pulses} | _limits_as_data(found, rules))
        if not as_json:
            title = f"{name}, {pulses}" if pulses else name
            click.echo(formats.limits(title, found, rules, derived.form.label, style))
    if as_json:
        echo_json({"n": n, "quantities": results})
    tested = (x for result in results for x in result["asymptotes"] + result["invariants"])
    return 0 if all(x["holds"] for x in tested) else 1


def _main_quantities(sequence: str | None, density: str | None) -> Iterator[tuple[str, str | None]]:
    from erpsym.theory.laws import is_single
    from erpsym.theory.quantities import QUANTITIES as DECLARED

    if not is_single(density):
        yield "density", None
    for name in MAIN_BAND_QUANTITIES:
        if not DECLARED[name].takes_sequence:
            yield name, None
        elif sequence:
            yield name, sequence
        else:
            yield from ((name, "fid"), (name, "echo"))


def _limits_as_data(found: "Asymptotes", rules: list["Invariant"]) -> dict[str, Any]:
    from erpsym.theory import notation

    asymptotes = [
        {
            "regime": x.regime,
            "condition": x.condition,
            "expr": notation.code(x.expr),
            "latex": x.latex(),
            "errors": x.errors,
            "holds": x.holds,
        }
        for x in found
    ]
    tested = [
        {"statement": x.statement, "error": x.error, "holds": x.holds}
        for x in rules
        if not x.given_up
    ]
    missing = found.missing | {x.statement: x.given_up for x in rules if x.given_up}
    return {"asymptotes": asymptotes, "missing": missing, "invariants": tested}
