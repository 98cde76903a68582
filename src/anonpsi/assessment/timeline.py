"""Exposure day by day, as people arrive and the partner gets fresh runs (section VI-A)."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from anonpsi.assessment.audit import sort_out
from anonpsi.assessment.bounds.ceiling import ceiling
from anonpsi.assessment.partner.knowledge import knowledge
from anonpsi.assessment.partner.strata import Strata
from anonpsi.assessment.plan import Plan
from anonpsi.assessment.scoring.exposure import Ledger
from anonpsi.assessment.threat_model import threat_model
from anonpsi.assessment.trials.ranking import rank
from anonpsi.assessment.trials.timeline_trial import TimelineTrial
from anonpsi.core.attack import Attack
from anonpsi.core.checks import check_whole
from anonpsi.core.errors import InputError
from anonpsi.core.knowledge import Goal, Tuning, worth
from anonpsi.core.results import AttackResult, CurvePoint, Result, Run, Setting
from anonpsi.core.rules import Rules
from anonpsi.core.scenario import Arrivals, Cohort, Scenario
from anonpsi.execution.workers import Workers
from anonpsi.protocols.deployment import MAX_BUDGET, Deployment

PER_DAY = 10
TRIALS = 30
"""Fewer than an audit's, since each trial adds up many days."""

_MOST_CEILINGS = 100


def run_timeline(
    arrivals: Arrivals,
    per_day: int,
    goal: Goal,
    attacks: Sequence[str | Attack],
    trials: int,
    seed: int,
    workers: Workers,
    tuning: Tuning = Tuning(),
    arguments: tuple[str, ...] | None = None,
) -> Result:
    """`attacks` may be empty, for all that apply. `arguments` are those that read `arrivals`."""
    cohorts = arrivals.cohorts
    scenario = Scenario(sum(day.size for day in cohorts), sum(day.members for day in cohorts))
    if not scenario.size:
        raise InputError("Nobody arrives on any day. Check the file and --date-column.")
    check_whole("--per-day", per_day, 0, MAX_BUDGET // len(cohorts))
    budget = per_day * len(cohorts)
    plan = Plan(scenario, Deployment(budget=budget), goal, tuple(attacks), trials, seed, tuning)
    timeline = _Timeline(cohorts, per_day, plan, workers)
    fitting, left_out = sort_out(plan)
    results = rank(fitting, trials, timeline.measure)
    warnings = []
    if not results:
        warnings.append("No attack fits a timeline, so it is not assessed. That is not safety.")
    elif "joint" not in [result.name for result in results]:
        warnings.append("Only the chosen attacks were played. Leave out --attack to play all.")
    return Result(
        kind="timeline",
        scenario=Setting(
            scenario.size, scenario.members, budget, goal, per_day=per_day, days=len(cohorts)
        ),
        strongest=results[0].name if results else None,
        ceiling=timeline.ceilings[-1],
        attacks=tuple(results),
        left_out=left_out,
        threat_model=(
            *threat_model(knowledge(plan)),
            f"Targets arrive over {len(cohorts):,} days, and it can ask about those who have. It "
            f"gets {per_day:,} of its runs each day, cannot save them, and forgets nothing.",
            "The blind guess knows the share of members among each day's arrivals.",
        ),
        warnings=tuple(warnings),
        source=arrivals.source,
        run=_record(replace(plan, arguments=arguments), per_day),
    )


def _record(plan: Plan, per_day: int) -> Run:
    """An audit's record, with the runs a day in place of the budget that follows from them."""
    run = plan.run("timeline", "--per-day", str(per_day))
    before, _, after = run.command.rpartition(" " + shlex.join(plan.deployment.flags()))
    return replace(run, command=before + after)


@dataclass(frozen=True)
class _Timeline:
    cohorts: tuple[Cohort, ...]
    per_day: int
    plan: Plan
    workers: Workers

    @cached_property
    def arrived(self) -> list[tuple[int, int]]:
        """The people, and the members among them, who are there on each day."""
        sizes = accumulate(cohort.size for cohort in self.cohorts)
        return list(zip(sizes, accumulate(cohort.members for cohort in self.cohorts), strict=True))

    @cached_property
    def ceilings(self) -> list[float]:
        """What holds for a later day holds for an earlier one, so a long timeline skips some."""
        days = len(self.cohorts)
        step = math.ceil(days / _MOST_CEILINGS)
        ceilings, most = [], math.inf
        for day in range(days, 0, -1):
            size, members = self.arrived[day - 1]
            most = min(most, float(np.dot(worth(self.plan.goal), (members, size - members))))
            if size and (days - day) % step == 0:
                most = min(most, self._ceiling(day))
            ceilings.append(most)
        return ceilings[::-1]

    def _ceiling(self, day: int) -> float:
        """For a partner who has everyone so far from the start, and spends its runs at will."""
        counts = [(each.size, each.members) for each in self.cohorts[:day] if each.size]
        strata = Strata(*np.array(counts, dtype=float).T)
        scenario = Scenario(*self.arrived[day - 1])
        return ceiling(scenario, Rules(self.per_day * day), self.plan.goal, strata)

    def measure(self, attack: Attack, trials: int, stream: int) -> AttackResult:
        plan = self.plan
        trial = TimelineTrial(
            attack, self.cohorts, self.per_day, plan.goal, plan.tuning, plan.seed, stream
        )
        ledgers = [
            Ledger(Scenario(*counts), Rules(plan.deployment.budget)) for counts in self.arrived
        ]
        most_runs = 0
        for days in self.workers.map(trial, range(trials), attack.name):
            most_runs = max(most_runs, days.runs)
            for ledger, marks in zip(ledgers, days.marks, strict=True):
                ledger.add(marks)
        curve = tuple(self._point(day, ledger) for day, ledger in enumerate(ledgers, 1))
        return replace(ledgers[-1].result(attack.name, plan.goal, most_runs), curve=curve)

    def _point(self, day: int, ledger: Ledger) -> CurvePoint:
        exposed = ledger.exposed(self.plan.goal)
        return CurvePoint(
            budget=self.per_day * day,
            exposed=exposed.mean,
            low=exposed.low,
            high=exposed.high,
            ceiling=self.ceilings[day - 1],
            day=day,
            date=self.cohorts[day - 1].day.isoformat(),
            arrived=self.arrived[day - 1][0],
        )
