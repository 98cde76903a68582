import pytest
from support import mean_proven, play

from anonpsi.attacks.joint import joint
from anonpsi.protocols.protections.laplace import Laplace
from anonpsi.protocols.protections.min_count import MinCount
from anonpsi.protocols.protections.min_input import MinInput


@pytest.mark.parametrize("id_count", [1, 2])
def test_padding_keeps_most_of_what_is_exposed_without_the_minimums(id_count):
    protections = [MinInput(1000), MinCount(50)]
    free, _ = mean_proven(joint, (2000, 1000), 20, 6, id_count=id_count)
    padded, _ = mean_proven(joint, (2000, 1000), 20, 6, protections=protections, id_count=id_count)
    assert padded >= 0.85 * free


@pytest.mark.parametrize("members", [50, 53, 60, 90])
def test_an_overlap_just_above_the_minimum_leaks_through_the_complement(members):
    mean, _ = mean_proven(joint, (3000, members), 20, 3, protections=[MinCount(50)])
    assert mean > 200


def test_an_overlap_below_the_minimum_shows_nothing():
    outcome = play(joint, (3000, 49), 20, protections=[MinCount(50)])
    assert (outcome.right, outcome.wrong) == (0, 0)


def test_a_minimum_of_one_hides_nothing():
    assert play(joint, (2000, 0), 5, protections=[MinCount(1)]).right == 2000


@pytest.mark.parametrize("noise", [[], [Laplace(130)], [Laplace(200)]])
@pytest.mark.parametrize("spare", [5, 40])
def test_a_high_rate_just_above_the_minimum_exposes_several_people_a_run(noise, spare):
    protections = [*noise, MinCount(900 - spare)]
    exposed = [play(joint, (1000, 900), 20, seed, protections=protections) for seed in range(3)]
    assert sum(outcome.right for outcome in exposed) / 3 > 40
