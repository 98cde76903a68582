"""`anonpsi timeline`: exposure day by day, as people arrive."""

from typing import Annotated, Any

import typer

from anonpsi.api.options import TimelineOptions
from anonpsi.cli.options import Json, Out, flags
from anonpsi.cli.output import Output, note


@flags(TimelineOptions, Json, Out)
def timeline(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The people, with their dates.")],
    **options: Any,
) -> None:
    """Count the people exposed by each day, if the partner gets fresh runs daily."""
    from anonpsi.api import commands

    output = Output.taken_from(options)
    result = commands.timeline(file, options | {"progress": True}, note)
    output.deliver(result)
