"""The `anonpsi` program: its commands, and how a failure reaches the user."""

import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from anonpsi.cli.advise import advise
from anonpsi.cli.audit import audit
from anonpsi.cli.bound import bound
from anonpsi.cli.compare import compare
from anonpsi.cli.demo import demo
from anonpsi.cli.init import init
from anonpsi.cli.options import PlainCommand, PlainGroup
from anonpsi.cli.output import BAD_INPUT, BROKEN, complain
from anonpsi.cli.replay import replay
from anonpsi.cli.report import report
from anonpsi.cli.reproduce import reproduce
from anonpsi.cli.streams import tolerant_streams
from anonpsi.cli.timeline import timeline
from anonpsi.core.errors import InputError

app = typer.Typer(
    cls=PlainGroup, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
for command in (demo, init, audit, advise, bound, timeline, replay, report, compare, reproduce):
    app.command(cls=PlainCommand)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from anonpsi import __version__

        print(f"anonpsi {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", callback=_show_version, is_eager=True, help="Show the version."
        ),
    ] = False,
) -> None:
    """Measure how many people a partner can expose through private set intersection."""


def run(arguments: Sequence[str] | None) -> None:
    """Run a command, and turn any failure into one message and a status."""
    with tolerant_streams():
        _run(arguments)


def _run(arguments: Sequence[str] | None) -> None:
    try:
        app(arguments, prog_name="anonpsi")
    except InputError as error:
        complain(str(error))
        sys.exit(BAD_INPUT)
    except Exception as error:
        if os.environ.get("ANONPSI_TRACEBACK"):
            raise
        # The error's own words are left out, because a library may quote a row of a file in them.
        cause = "ran out of memory" if isinstance(error, MemoryError) else "failed unexpectedly"
        complain(
            f"anonpsi {cause} ({type(error).__name__}), so nothing was assessed. "
            "Set ANONPSI_TRACEBACK=1 to see where."
        )
        sys.exit(BROKEN)
