from math import hypot

import numpy as np
import pytest
from splitting_cases import OPTIMA
from support import mean_proven, play

from anonpsi.assessment.bounds.answer_tree import AnswerTree
from anonpsi.attacks.dypathblazer import dypathblazer, expected_exposed
from anonpsi.attacks.guo import guo
from anonpsi.attacks.guo_two_sided import guo_two_sided


@pytest.mark.parametrize(("size", "members", "budget", "both", "only_members", "_"), OPTIMA)
def test_play_reaches_the_optimum_over_all_answers(size, members, budget, both, only_members, _):
    for goal, count, optimum in [
        ("both", members, both),
        ("both", size - members, both),
        ("members", members, only_members),
        ("non-members", size - members, only_members),
    ]:
        mean, _ = AnswerTree(dypathblazer, size, count, budget, goal).mean_and_least(10**5)
        assert mean == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("size", "members", "floor"),
    [
        (100, 50, 23),
        (100, 20, 41),
        (100, 10, 68),
        (2000, 1000, 24),
        (22615, 4762, 40),
        (15424, 332, 460),
    ],
)
def test_strength_in_20_runs(size, members, floor):
    mean, error = mean_proven(dypathblazer, (size, members), 20, 60)
    assert mean + 2 * error >= floor


@pytest.mark.parametrize(
    ("size", "members", "budget", "goal"),
    [
        (40, 2, 3, "both"),
        (700, 21, 9, "members"),
        (700, 679, 9, "members"),
        (5000, 4850, 35, "both"),
        (5000, 4850, 14, "non-members"),
        (10**6, 1000, 50, "non-members"),
        (10**9, 2 * 10**7, 20, "both"),
        (3000, 600, 1000, "both"),
    ],
)
def test_it_is_behind_neither_guo(size, members, budget, goal):
    settings = {"truth": (size, members), "budget": budget, "goal": goal}
    trials = max(400 // budget, 4)
    mean, error = mean_proven(dypathblazer, trials=trials, **settings)
    for rival in guo, guo_two_sided:
        theirs, their_error = mean_proven(rival, trials=trials, **settings)
        assert mean >= theirs - 3 * hypot(error, their_error)


@pytest.mark.parametrize(
    ("size", "members", "goal"), [(300, 90, "members"), (9000, 8700, "both"), (50, 5, "both")]
)
def test_the_plan_foretells_play_to_within_a_tenth(size, members, goal):
    played = [play(dypathblazer, (size, members), 12, seed, goal).right for seed in range(200)]
    assert expected_exposed(size, members, 11, goal) == pytest.approx(np.mean(played), rel=0.1)
