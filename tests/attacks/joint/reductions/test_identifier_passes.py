import pytest
from support import mean_proven, patchy

from anonpsi.attacks.joint import joint
from anonpsi.protocols.truth import ListedTruth


@pytest.mark.parametrize("goal", ["both", "non-members"])
@pytest.mark.parametrize("match_rates", [(0.95, 0.8, 0.4), (0.9, 0, 1)])
@pytest.mark.parametrize("rate", [0.03, 0.6])
def test_no_label_is_wrong(rate, match_rates, goal):
    truth, settings = patchy(rate, match_rates)
    assert mean_proven(joint, truth, 30, 1, goal=goal, **settings)[0] > 30


@pytest.mark.parametrize(("rate", "gain"), [(0.03, 1.4), (0.9, 0.9)])
def test_many_runs_on_identifiers_that_may_fail_do_as_well_as_on_one_that_never_does(rate, gain):
    truth, settings = patchy(rate, (0.8, 0.7, 0.6), 30_000)
    one, _ = mean_proven(joint, ListedTruth(truth.is_member), 200, 1)
    assert mean_proven(joint, truth, 200, 1, **settings)[0] > gain * one
