"""`anonpsi report`: a saved result, shown or drawn again."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console


def report(
    saved: Annotated[
        Path, typer.Argument(metavar="REPORT.json", help="A saved result, or its folder.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write report.html and report.json here.")
    ] = None,
) -> None:
    """Show a saved result, and draw its page again."""
    from anonpsi.report import files, terminal
    from anonpsi.report.report import Report

    if out is not None:
        files.check_writable(out)
    loaded = Report.load(saved)
    terminal.show(loaded.result, Console())
    if out is not None:
        loaded.save(out)
