"""`audit`, `advise`, `timeline` and `bound`: the commands of the same names, from Python."""

import warnings
from collections.abc import Sequence
from typing import Any

from anonpsi.api.keywords import make_plan
from anonpsi.assessment.audit import run_audit
from anonpsi.assessment.workers import Workers
from anonpsi.core.attack import Attack, Play
from anonpsi.core.knowledge import Goal
from anonpsi.core.oracle import Protection
from anonpsi.core.results import Result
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


def _report(result: Result) -> Report:
    """A script may read one number from the report, so doubts about the inputs are raised too."""
    for warning in result.source.warnings:
        warnings.warn(warning, stacklevel=3)
    return Report(result)
