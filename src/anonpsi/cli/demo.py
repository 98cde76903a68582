"""`anonpsi demo`: an audit of generated data, with its report."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from anonpsi.cli.options import (
    Attacks,
    Budget,
    Goal,
    Json,
    Machines,
    Protections,
    Seed,
    grouped,
    keywords,
    out_option,
    trials_option,
)
from anonpsi.cli.output import Output

_TRIALS = 20
_FOLDER = Path("anonpsi-demo")


@grouped
def demo(
    *,
    budget: Budget = 20,
    goal: Goal = "both",
    attacks: Attacks = None,
    trials: Annotated[int, trials_option(_TRIALS)] = _TRIALS,
    seed: Seed = 0,
    machines: Machines,
    protections: Protections,
    json: Json = False,
    out: Annotated[Path, out_option(_FOLDER)] = _FOLDER,
) -> None:
    """Audit generated data, and write its report."""
    from anonpsi.api.keywords import make_plan
    from anonpsi.assessment.audit import run_audit
    from anonpsi.datasets.generated import demo_scenario

    scenario = demo_scenario()
    plan = make_plan(
        size=scenario.size,
        members=scenario.members,
        budget=budget,
        goal=goal,
        attacks=attacks,
        trials=trials,
        seed=seed,
        **keywords(protections),
    )
    plan = replace(plan, scenario=scenario, arguments=())
    output = Output(json, out)
    output.check()
    with machines.workers() as workers:
        result = run_audit(plan, workers, curve=True)
    output.deliver(replace(result, run=plan.run("demo")))
