"""`anonpsi reproduce`: the paper's experiments, with our figures beside the paper's."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from anonpsi.cli.options import Machines, Seed, grouped, trials_option
from anonpsi.cli.output import tell

EXPERIMENT_NAMES = "example, bounds, offline, covid, table1, noise, roc"
_TRIALS = 30
_DATA = "The paper's data (without it, data is generated)"


@grouped
def reproduce(
    machines: Machines,
    experiments: Annotated[
        list[str] | None,
        typer.Argument(metavar="EXPERIMENT", help=f"Any of: {EXPERIMENT_NAMES}. Default: all."),
    ] = None,
    covid: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The COVID-19 tests.", rich_help_panel=_DATA),
    ] = None,
    taobao: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Taobao's three files.", rich_help_panel=_DATA),
    ] = None,
    trials: Annotated[int, trials_option(_TRIALS)] = _TRIALS,
    seed: Seed = 0,
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR", help="Write the page, charts and CSVs here.", rich_help_panel="Output"
        ),
    ] = Path("anonpsi-paper"),
) -> None:
    """Run the paper's experiments, and put our figures beside the paper's."""
    from anonpsi.experiments import reproduction
    from anonpsi.experiments.data import Data
    from anonpsi.experiments.outcome import Lab
    from anonpsi.report.terminal import show_table

    with machines.workers() as workers:
        lab = Lab(Data(covid, taobao, seed), trials, seed, workers)
        outcomes = reproduction.reproduce(experiments or (), lab, out, partial(tell, style="dim"))
    for outcome in outcomes.values():
        show_table(
            outcome.title, [f"{outcome.data}.", outcome.setup], outcome.comparison, Console()
        )
    tell(f"The charts, and why figures differ, are in {out / reproduction.PAGE_NAME}")
