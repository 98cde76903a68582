"""`anonpsi timeline`: exposure day by day, as people arrive."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, cast

import typer

from anonpsi.cli.options import (
    AcceptWarnings,
    Attacks,
    FailAbove,
    Formats,
    Goal,
    Machines,
    Seed,
    grouped,
    keywords,
)
from anonpsi.cli.output import ABOVE_LIMIT, Output, complain
from anonpsi.core import knowledge


def _option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )


@dataclass(frozen=True)
class _Columns:
    date_column: Annotated[
        str | None, _option("The files", "COLUMN", "The day on which each person arrives.")
    ] = None
    member_column: Annotated[
        str | None, _option("The files", "COLUMN", "Says who is a member.")
    ] = None
    member_value: Annotated[
        str | None,
        _option("The files", "VALUE", "What it holds for a member, unless yes, true or 1."),
    ] = None
    id_columns: Annotated[
        list[str] | None,
        _option("The files", "COLUMN", "Tells which rows are one person.", "--id-column"),
    ] = None
    date_order: Annotated[
        str | None,
        _option("Where a file is ambiguous", "ORDER", "How to read 01/02/2024: dmy, mdy or ymd."),
    ] = None


@grouped
def timeline(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The people, with their dates.")],
    columns: _Columns,
    formats: Formats,
    machines: Machines,
    output: Output,
    per_day: Annotated[
        int, _option("The run", "RUNS", "The protocol runs allowed each day. Default: 10.")
    ] = 10,
    goal: Goal = "both",
    attacks: Attacks = None,
    trials: Annotated[
        int, _option("The run", "N", "How often each attack is played. Default: 30.")
    ] = 30,
    seed: Seed = 0,
    fail_above: FailAbove = None,
    accept_warnings: AcceptWarnings = False,
) -> None:
    """Count the people exposed by each day, if the partner gets fresh runs daily."""
    from anonpsi.api.keywords import file_arguments
    from anonpsi.assessment.gate import Gate
    from anonpsi.assessment.timeline import run_timeline
    from anonpsi.inputs.arrivals import read_arrivals
    from anonpsi.inputs.options import ReadOptions

    gate = Gate(fail_above, accept_warnings)
    output.check()
    given = keywords(columns, formats)
    given["id_columns"] = tuple(columns.id_columns or ())
    reading = ReadOptions(**given)
    with machines.workers() as workers:
        result = run_timeline(
            read_arrivals(file, reading),
            per_day,
            cast(knowledge.Goal, goal),
            attacks or (),
            trials,
            seed,
            workers,
            arguments=file_arguments([file], reading),
        )
    output.deliver(replace(result, limit=fail_above))
    if (reason := gate.why_closed(result)) is not None:
        complain(reason)
        raise typer.Exit(ABOVE_LIMIT)
