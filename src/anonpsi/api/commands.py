"""What `audit`, `advise` and `timeline` do with their options, for Python and the command line."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from anonpsi.api.keywords import file_arguments, make_plan, own_or_named, take, tidy
from anonpsi.api.options import AdviseOptions, AuditOptions, TimelineOptions
from anonpsi.assessment.audit import run_audit
from anonpsi.assessment.plan import Plan
from anonpsi.core.errors import InputError
from anonpsi.core.knowledge import Tuning
from anonpsi.core.results import Result
from anonpsi.execution.workers import Workers
from anonpsi.inputs.options import ReadOptions

Say = Callable[[str], None]
"""Tells the user what is going on, while they wait."""


def _silent(message: str) -> None:
    """Say nothing."""


def audit(targets: Any, protected: Any, options: Mapping[str, Any], say: Say = _silent) -> Result:
    given = tidy(options, AuditOptions.__annotations__, ReadOptions)
    limit, curve = given.pop("fail_above", None), given.pop("curve", False)
    given.pop("accept_warnings", None)
    with take_workers(given) as workers:
        plan = _announced(make_plan(targets, protected, **given), say)
        return replace(run_audit(plan, workers, curve), limit=limit)


def advise(targets: Any, protected: Any, options: Mapping[str, Any], say: Say = _silent) -> Result:
    from anonpsi.assessment.advice.search import check_limit, run_advice

    given = tidy(options, AdviseOptions.__annotations__, ReadOptions)
    limit, curve = given.pop("max_exposed", None), given.pop("curve", False)
    if limit is None:
        raise InputError("Say how many people may be exposed, for example: --max-exposed 10")
    check_limit(limit)
    with take_workers(given) as workers:
        plan = _announced(make_plan(targets, protected, **given), say)
        return run_advice(plan, float(limit), workers, curve, say)


def timeline(people: Any, options: Mapping[str, Any], say: Say = _silent) -> Result:
    from anonpsi.assessment.timeline import PER_DAY, TRIALS, run_timeline
    from anonpsi.inputs.arrivals import read_arrivals

    given = tidy(options, TimelineOptions.__annotations__, ReadOptions)
    reading, tuning = take(ReadOptions, given), take(Tuning, given)
    attacks = [own_or_named(attack) for attack in given.get("attacks", ())]
    with take_workers(given) as workers:
        result = run_timeline(
            read_arrivals(people, reading),
            given.get("per_day", PER_DAY),
            given.get("goal", "both"),
            attacks,
            given.get("trials", TRIALS),
            given.get("seed", 0),
            workers,
            tuning,
            file_arguments([people], reading),
        )
    return replace(result, limit=given.get("fail_above"))


def take_workers(given: dict[str, Any]) -> Workers:
    """Take the options that say where trials run out of `given`."""
    jobs, scheduler = given.pop("jobs", None), given.pop("scheduler", None)
    return Workers(jobs, scheduler, given.pop("progress", False))


def _announced(plan: Plan, say: Say) -> Plan:
    if (notice := plan.why_slow()) is not None:
        say(notice)
    return plan
