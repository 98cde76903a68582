"""What the partner knows about a scenario before its first run."""

from weakref import WeakKeyDictionary

import numpy as np

from anonpsi.assessment.partner.priors import learn_prior
from anonpsi.assessment.plan import Plan
from anonpsi.core.arrays import Floats
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.scenario import Scenario

_RATE_STEP = 0.05

# Curves and advice audit one scenario many times, and learning its prior is slow.
_priors: WeakKeyDictionary[Scenario, dict[int, Floats]] = WeakKeyDictionary()


def knowledge(plan: Plan) -> Knowledge:
    """The partner's view, with the targets still in the scenario's order."""
    scenario = plan.scenario
    return Knowledge(
        size=scenario.size,
        rules=plan.deployment.rules(scenario),
        goal=plan.goal,
        values=scenario.values,
        features=scenario.features,
        prior=_prior(scenario, plan.seed),
        has_id=scenario.has_id,
        match_rates=match_rates(scenario),
        tuning=plan.tuning,
    )


def match_rates(scenario: Scenario) -> tuple[float, ...] | None:
    """How often each identifier of a member matches, as roughly as past campaigns would tell.

    Exact rates would give away counts that cost a run. "Always" and "never" are kept exact,
    because proofs rest on them.
    """
    if scenario.matches is None:
        return None
    held = np.ones_like(scenario.matches) if scenario.has_id is None else scenario.has_id
    matches = scenario.matches[scenario.matches.any(axis=1)]
    held = held[scenario.matches.any(axis=1)]
    return tuple(map(_rough_rate, matches.sum(axis=0).tolist(), held.sum(axis=0).tolist()))


def _rough_rate(matched: int, held: int) -> float:
    if matched in (held, 0):
        return float(matched == held)
    rounded = round(matched / held / _RATE_STEP) * _RATE_STEP
    return round(min(max(rounded, _RATE_STEP), 1 - _RATE_STEP), 2)


def _prior(scenario: Scenario, seed: int) -> Floats | None:
    if scenario.features is None or scenario.is_member is None:
        return None
    by_seed = _priors.setdefault(scenario, {})
    if seed not in by_seed:
        rng = np.random.default_rng(seed)
        by_seed[seed] = learn_prior(scenario.features, scenario.is_member, rng)
    return by_seed[seed]
