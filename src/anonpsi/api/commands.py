"""What `audit`, `advise` and `timeline` do with their options, for Python and the command line."""

from collections.abc import Callable, Mapping
from typing import Any

from anonpsi.api.keywords import file_arguments, make_plan, own_or_named, take, tidy
from anonpsi.api.options import AdviseOptions, AuditOptions, TimelineOptions
from anonpsi.api.record import Record
from anonpsi.assessment.audit import run_audit
from anonpsi.assessment.gate import Gate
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
    record = Record.taken_from(given, AuditOptions, targets=targets, protected=protected)
    gate, curve = take(Gate, given), given.pop("curve", False)
    with take_workers(given) as workers:
        plan = _announced(make_plan(targets, protected, **given), say)
        result = run_audit(plan, workers, curve)
    return gate.judged(record.added_to(result))


def advise(targets: Any, protected: Any, options: Mapping[str, Any], say: Say = _silent) -> Result:
    from anonpsi.assessment.advice.limits import check_limit
    from anonpsi.assessment.advice.search import run_advice

    given = tidy(options, AdviseOptions.__annotations__, ReadOptions)
    record = Record.taken_from(given, AdviseOptions, targets=targets, protected=protected)
    limit, curve = given.pop("max_exposed", None), given.pop("curve", False)
    if limit is not None:
        check_limit(limit)
        given["fail_above"] = float(limit)
    elif "max_accuracy" not in given:
        raise InputError("Say how many people may be exposed, for example: --max-exposed 10")
    gate = take(Gate, given)
    with take_workers(given) as workers:
        plan = _announced(make_plan(targets, protected, **given), say)
        result = run_advice(
            plan,
            gate.fail_above,
            workers,
            curve,
            say,
            max_accuracy=gate.max_accuracy,
            require_proof=gate.require_proof,
        )
    return gate.judged(record.added_to(result))


def timeline(people: Any, options: Mapping[str, Any], say: Say = _silent) -> Result:
    from anonpsi.assessment.timeline import PER_DAY, TRIALS, run_timeline
    from anonpsi.inputs.arrivals import read_arrivals

    given: dict[str, Any] = {"per_day": PER_DAY, "trials": TRIALS}
    given |= tidy(options, TimelineOptions.__annotations__, ReadOptions)
    record = Record.taken_from(given, TimelineOptions, targets=people)
    gate, reading, tuning = take(Gate, given), take(ReadOptions, given), take(Tuning, given)
    attacks = [own_or_named(attack) for attack in given.get("attacks", ())]
    with take_workers(given) as workers:
        result = run_timeline(
            read_arrivals(people, reading),
            given["per_day"],
            given.get("goal", "both"),
            attacks,
            given["trials"],
            given.get("seed", 0),
            workers,
            tuning,
            file_arguments([people], reading),
        )
    return gate.judged(record.added_to(result))


def take_workers(given: dict[str, Any]) -> Workers:
    """Take the options that say where trials run out of `given`."""
    jobs, scheduler = given.pop("jobs", None), given.pop("scheduler", None)
    return Workers(jobs, scheduler, given.pop("progress", False))


def _announced(plan: Plan, say: Say) -> Plan:
    if (notice := plan.why_slow()) is not None:
        say(notice)
    return plan
