"""`anonpsi demo`: an audit of generated data, with its report."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from anonpsi.cli.options import Json, Machines, Seed, grouped
from anonpsi.cli.output import Output

_TRIALS = 40


@grouped
def demo(
    machines: Machines,
    seed: Seed = 0,
    json: Json = False,
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR", help="Write report.json and report.html here.", rich_help_panel="Output"
        ),
    ] = Path("anonpsi-demo"),
) -> None:
    """Audit generated data, and write its report."""
    from anonpsi.assessment.audit import run_audit
    from anonpsi.assessment.plan import Plan
    from anonpsi.inputs.generated import demo_scenario
    from anonpsi.protocols.deployment import Deployment

    plan = Plan(demo_scenario(), Deployment(), trials=_TRIALS, seed=seed)
    output = Output(json, out)
    output.check()
    with machines.workers() as workers:
        result = run_audit(plan, workers, curve=True)
    output.deliver(replace(result, run=replace(result.run, command=f"anonpsi demo --seed {seed}")))
