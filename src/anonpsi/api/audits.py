"""`audit`, `advise`, `timeline` and `bound`: the commands of the same names, from Python."""

import warnings
from collections.abc import Sequence
from typing import Any

from anonpsi.api.keywords import file_arguments, make_plan, own_or_named, take, tidy
from anonpsi.assessment.audit import run_audit
from anonpsi.core.attack import Attack, Play
from anonpsi.core.knowledge import Goal, Tuning
from anonpsi.core.oracle import Protection
from anonpsi.core.results import Bound, Result
from anonpsi.execution.workers import Workers
from anonpsi.inputs.options import ReadOptions
from anonpsi.report.report import Report


def audit(
    targets: Any = None,
    protected: Any = None,
    *,
    size: int | None = None,
    members: int | None = None,
    budget: int = 20,
    goal: Goal = "both",
    attacks: Sequence[str | Attack | Play] = (),
    protections: Sequence[Protection] = (),
    trials: int | None = None,
    seed: int = 0,
    curve: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Report:
    """Play the partner, and count the people whom it exposes.

    `targets` and `protected` are paths, pandas or Polars frames, or sequences of identifiers.
    Give both, or `targets` with `member_column`, or only `size` and `members`. Every other option
    of `anonpsi audit` that decides the result is a keyword too, such as `value_column="spend"` or
    `epsilon=1`. Bad input raises `InputError`.

    >>> audit(size=1000, members=100, budget=5, attacks=["toy"]).attacks[0].exposed.mean
    5.0
    """
    with Workers(jobs, scheduler, progress) as workers:
        plan = make_plan(
            targets,
            protected,
            size=size,
            members=members,
            budget=budget,
            goal=goal,
            attacks=attacks,
            protections=protections,
            trials=trials,
            seed=seed,
            **options,
        )
        return _report(run_audit(plan, workers, curve))


def advise(
    targets: Any = None,
    protected: Any = None,
    *,
    max_exposed: float,
    curve: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Report:
    """Find protections that keep the people exposed within `max_exposed`.

    The inputs and keywords are those of `audit`. The report's `options` are listed least costly
    first, and are empty if nothing meets the limit.
    """
    from anonpsi.assessment.advice.search import check_limit, run_advice

    check_limit(max_exposed)
    with Workers(jobs, scheduler, progress) as workers:
        plan = make_plan(targets, protected, **options)
        return _report(run_advice(plan, float(max_exposed), workers, curve))


def timeline(
    people: Any,
    *,
    per_day: int = 10,
    goal: Goal = "both",
    trials: int = 30,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Report:
    """Count the people exposed by each day, if the partner gets `per_day` fresh runs daily.

    `people` is a path or a frame. Name its `date_column` and `member_column`. The other keywords
    are `attacks`, their own settings, and those that tell `audit` how to read a file.
    """
    from anonpsi.assessment.timeline import run_timeline
    from anonpsi.inputs.arrivals import read_arrivals

    given = tidy(options, ["attacks"], ReadOptions, Tuning)
    reading, tuning = take(ReadOptions, given), take(Tuning, given)
    attacks = [own_or_named(attack) for attack in given.get("attacks", ())]
    arguments = file_arguments([people], reading)
    with Workers(jobs, scheduler, progress) as workers:
        arrivals = read_arrivals(people, reading)
        return _report(
            run_timeline(arrivals, per_day, goal, attacks, trials, seed, workers, tuning, arguments)
        )


def bound(*, size: int, members: int, budget: int = 20, goal: Goal = "both") -> Bound:
    """Work out what splitting attacks expose, with no simulation. Other attacks expose more.

    >>> round(bound(size=8, members=3, budget=3).expected, 3)
    2.679
    """
    from anonpsi.assessment.bounds.splitting import run_bound

    plan = make_plan(size=size, members=members, budget=budget, goal=goal)
    return run_bound(plan.scenario.size, plan.scenario.members, plan.deployment.budget, goal)


def _report(result: Result) -> Report:
    """A script may read one number from the report, so doubts about the inputs are raised too."""
    for warning in result.source.warnings:
        warnings.warn(warning, stacklevel=3)
    return Report(result)
