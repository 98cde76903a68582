import pytest
from deployed import deployed
from support import mean_proven, play

from anonpsi.attacks.joint import joint
from anonpsi.protocols.protections.min_count import MinCount
from anonpsi.protocols.protections.round_to import RoundTo


@pytest.mark.parametrize("members", [332, 15_092])
@pytest.mark.parametrize("protections", [[RoundTo(10)], [MinCount(100), RoundTo(25)]])
def test_the_edge_of_a_step_gives_proofs_at_low_and_high_rates(members, protections):
    mean, _ = mean_proven(joint, (15_424, members), 20, 8, protections=protections)
    assert mean >= 100


def test_with_too_few_runs_to_pin_down_the_edge_labels_are_confident():
    outcomes = [
        play(joint, (15_424, 332), 9, seed, protections=[RoundTo(10)]) for seed in range(40)
    ]
    right = sum(outcome.right for outcome in outcomes)
    assert right > 40 * 15
    assert sum(outcome.wrong for outcome in outcomes) <= 0.15 * right * 332 / 15_424
    assert all(outcome.findings.non_member_labels.chance.all() for outcome in outcomes)


def test_one_run_proves_as_many_members_as_reach_the_first_edge():
    assert play(joint, (500, 500), 1, protections=[RoundTo(10)]).right == 5


def test_an_overlap_below_the_first_edge_shows_nothing():
    outcome = play(joint, (500, 4), 20, protections=[RoundTo(10)])
    assert (outcome.right, outcome.wrong) == (0, 0)


@pytest.mark.parametrize(("step", "known_members"), [(2, 0), (10, 4)])
def test_too_few_known_members_still_leave_whole_groups_of_members_exposed(step, known_members):
    settings = {"protections": [RoundTo(step)], "known_members": known_members}
    assert mean_proven(joint, (2000, 1960), 20, 4, **settings)[0] > 200


@pytest.mark.parametrize("members", [50, 950])
def test_with_runs_to_spare_everyone_is_proven(members):
    assert deployed((1000, members), budget=450, round_to=100).exposed == 1000
