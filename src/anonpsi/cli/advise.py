"""`anonpsi advise`: what to change so that few enough people are exposed."""

from functools import partial
from typing import Annotated

import typer

from anonpsi.cli.options import Curve, Machines, PlanOptions, grouped
from anonpsi.cli.output import ABOVE_LIMIT, Output, announced, complain, tell

MaxExposed = Annotated[
    float, typer.Option(metavar="K", help="The most people who may be exposed.", show_default=False)
]


@grouped
def advise(
    max_exposed: MaxExposed,
    options: PlanOptions,
    machines: Machines,
    output: Output,
    curve: Curve = False,
) -> None:
    """Find the least costly protections that keep the people exposed within a limit.

    Give the inputs as for audit. Protections that you name stay, or are replaced by stronger ones.
    """
    from anonpsi.assessment.advice.search import check_limit, run_advice

    check_limit(max_exposed)
    output.check()
    with machines.workers() as workers:
        with_curve = curve or output.out is not None
        say = partial(tell, style="dim")
        result = run_advice(announced(options.plan()), max_exposed, workers, with_curve, say)
    output.deliver(result)
    if not result.options:
        complain(f"Nothing that was tried keeps within --max-exposed {max_exposed:.15g}.")
        raise typer.Exit(ABOVE_LIMIT)
