"""Playing joint against a deployment as an audit would, with all that its partner knows."""

from dataclasses import dataclass

import numpy as np

from anonpsi.assessment.plan import Plan, as_attack
from anonpsi.assessment.scoring.exposure import Ledger
from anonpsi.assessment.trials.trial import Trial
from anonpsi.core.scenario import Scenario
from anonpsi.protocols.deployment import Deployment


@dataclass
class Played:
    exposed: float
    wrong: float


def deployed(scenario, trials=3, goal="both", **settings):
    """Means over the trials. `scenario` may be (size, members). Every claim must be borne out."""
    scenario = scenario if isinstance(scenario, Scenario) else Scenario(*scenario)
    joint = as_attack("joint")
    trial = Trial.of(Plan(scenario, Deployment(**settings), goal), joint, 0)
    assert joint.why_unfit(trial.known) is None
    ledger = Ledger(scenario, trial.known.rules)
    for number in range(trials):
        marks = trial(number).marks
        assert not marks.wrong[:, 0].any(), "a proven label is wrong"
        ledger.add(marks)
    assert not ledger.discounted
    return Played(ledger.exposed(goal).mean, ledger.wrong)


def with_values(size, members):
    values = np.random.default_rng(0).lognormal(8, 1, size).astype(np.int64)
    return Scenario(size, members, np.arange(size) < members, values)


def with_unsure_identifiers(size, members):
    """Two identifiers, each of which matches only some of the members."""
    is_member, turn = np.arange(size) < members, np.arange(size) % 3
    matches = np.column_stack([turn != 0, turn != 1]) & is_member[:, None]
    return Scenario(size, members, is_member, matches=matches)
