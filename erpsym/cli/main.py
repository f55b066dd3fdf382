"""The `erpsym` command. It exits with 0 for success, 1 for a failed check and 2 for bad input."""

import io
import sys
import warnings
from typing import NoReturn

import click

from erpsym.base.version import __version__
from erpsym.cli import evaluating, files, fitting, formulas, own_formulas, verifying
from erpsym.cli.common import examples, say


@click.group(
    commands=[
        verifying.verify,
        own_formulas.check,
        formulas.derive,
        formulas.limits,
        evaluating.evaluate,
        files.export,
        files.generate,
        files.figures,
        fitting.fit,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples("verify", "derive spectrum --n 3", "export --target numpy -o erp.py"),
    invoke_without_command=True,
)
@click.version_option(__version__, prog_name="erpsym")
@click.pass_context
def cli(context: click.Context) -> None:
    """Derive, verify and evaluate the theory of qubit dephasing by telegraph fluctuators."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: list[str] | None = None) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # formulas need Greek
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"erpsym: warning: {message}")
            sys.exit(cli.main(arguments, "erpsym", standalone_mode=False) or 0)
    except click.Abort:
        sys.exit(130)
    except (
        click.ClickException,
        ValueError,
        OSError,
        ModuleNotFoundError,
        ArithmeticError,
    ) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        say(f"erpsym: {' '.join(message.split())}")
        sys.exit(1 if isinstance(error, ArithmeticError) else 2)
