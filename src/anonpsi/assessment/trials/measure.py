"""Many trials of one attack, summed up."""

from dataclasses import replace

from anonpsi.assessment.plan import Plan, as_attack
from anonpsi.assessment.scoring.exposure import Ledger
from anonpsi.assessment.scoring.roc import roc
from anonpsi.assessment.trials.trial import Trial
from anonpsi.attacks import actbayesian
from anonpsi.core.attack import Attack
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.results import Accuracy, AttackResult
from anonpsi.execution.workers import Workers


def measure(plan: Plan, attack: str | Attack, workers: Workers, stream: int = 0) -> AttackResult:
    """Play `plan.trials` trials. Attacks on one `stream` share seeds; another has fresh ones."""
    attack = as_attack(attack)
    trial = Trial.of(plan, attack, stream)
    ledger = Ledger(plan.scenario.size, plan.scenario.members, trial.known.rules)
    most_runs, beliefs = 0, None
    label = f"{attack.name}, {plan.deployment.budget} runs"
    for outcome in workers.map(trial, range(plan.trials), label):
        ledger.add(outcome.marks)
        most_runs = max(most_runs, outcome.runs)
        if outcome.beliefs is not None:
            beliefs = outcome.beliefs if beliefs is None else beliefs + outcome.beliefs
    result = ledger.result(attack.name, plan.goal, most_runs)
    return replace(
        result,
        accuracy=result.accuracy and _with_bounds(result.accuracy, attack, trial.known),
        roc=None if beliefs is None else roc(beliefs),
    )


def _with_bounds(accuracy: Accuracy, attack: Attack, known: Knowledge) -> Accuracy:
    """Add the paper's Proposition 2, which holds for ActBayesian on exact answers."""
    if attack != actbayesian.ATTACK or known.rules.why_inexact is not None:
        return accuracy
    bounds = actbayesian.error_bounds(known.tuning)
    return replace(
        accuracy,
        member_error_bound=bounds.member_error,
        non_member_error_bound=bounds.non_member_error,
        misclassification_bound=bounds.misclassification,
    )
