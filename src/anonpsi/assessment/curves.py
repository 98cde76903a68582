"""Exposure against budget. Attacks pace themselves by the budget, so each point is played anew."""

from dataclasses import replace

from anonpsi.assessment.ceiling import ceiling
from anonpsi.assessment.partner import knowledge
from anonpsi.assessment.plan import Plan
from anonpsi.assessment.trials import measure
from anonpsi.assessment.workers import Workers
from anonpsi.core.attack import Attack
from anonpsi.core.errors import InputError
from anonpsi.core.results import AttackResult, CurvePoint

_SHARES_OF_BUDGET = (0.1, 0.25, 0.5, 0.75)
_EVERY_BUDGET_UP_TO = 8
_FEWEST_TRIALS = 10


def smaller_budgets(budget: int) -> list[int]:
    if budget <= _EVERY_BUDGET_UP_TO:
        return list(range(1, budget))
    return sorted({1, *(round(budget * share) for share in _SHARES_OF_BUDGET)})


def with_curve(plan: Plan, attack: Attack, result: AttackResult, workers: Workers) -> AttackResult:
    """Add the curve that ends in `result`. Its other points take a quarter of the trials."""
    trials = min(plan.trials, max(plan.trials // 4, _FEWEST_TRIALS))
    points = []
    for budget in smaller_budgets(plan.deployment.budget):
        try:
            smaller = replace(plan, deployment=replace(plan.deployment, budget=budget))
            fits = attack.why_unfit(knowledge(smaller)) is None
        except InputError:  # Noise that can be calibrated for one budget may not be for another.
            continue
        if fits:
            points.append(
                _point(smaller, measure(replace(smaller, trials=trials), attack, workers))
            )
    return replace(result, curve=(*points, _point(plan, result)))


def _point(plan: Plan, result: AttackResult) -> CurvePoint:
    rules, exposed = plan.deployment.rules(plan.scenario), result.exposed
    most = ceiling(plan.scenario, rules, plan.goal)
    return CurvePoint(rules.budget, exposed.mean, exposed.low, exposed.high, most)
