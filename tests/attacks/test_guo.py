"""Guo's attack, and its two-sided form."""

import numpy as np
import pytest
from support import mean_proven, play

from anonpsi.attacks.guo import guo
from anonpsi.attacks.guo_two_sided import guo_two_sided
from anonpsi.protocols.truth import ListedTruth


def labels(attack, people, budget, goal="both"):
    """`people` and the result spell a member 1, a non-member 0 and an unlabelled person ?."""
    truth = ListedTruth(np.array([person == "1" for person in people]))
    findings = play(attack, truth, budget, goal=goal).findings
    spelled = np.full(len(people), "?")
    spelled[findings.members], spelled[findings.non_members] = "1", "0"
    return "".join(spelled)


def test_guo_follows_the_denser_half():
    assert labels(guo, "10001110", 3) == "????11??"


def test_guo_returns_to_the_densest_group_that_it_passed():
    assert labels(guo, "10001110", 4) == "????1110"
    assert labels(guo, "10001110", 5) == "??001110"


def test_guo_follows_the_emptier_half_for_non_members():
    assert labels(guo, "10001110", 3, "non-members") == "??00????"


def test_two_sided_guo_follows_the_purer_half_of_either_kind():
    assert labels(guo_two_sided, "10001010", 3) == "??00????"
    assert labels(guo_two_sided, "01110101", 3) == "??11????"


def test_only_two_sided_guo_returns_to_the_queue_from_an_empty_half():
    people = "0000110000000001"
    assert labels(guo, people, 4) == "00001100????????"
    assert labels(guo_two_sided, people, 4, "members") == "00001100????????"
    assert labels(guo_two_sided, people, 3) == "????????0000????"


@pytest.mark.parametrize(
    ("size", "members", "expected"), [(100, 20, 41.2), (2000, 1000, 14.8), (22615, 4762, 35.9)]
)
def test_two_sided_guo_exposes_what_an_independent_version_does(size, members, expected):
    mean, error = mean_proven(guo_two_sided, (size, members), 20, 150)
    assert mean == pytest.approx(expected, abs=3 * error)
