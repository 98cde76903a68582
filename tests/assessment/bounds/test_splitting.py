from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from splitting_cases import OPTIMA, goals, overlaps
from support import mean_proven, play

from anonpsi.assessment.bounds.answer_tree import AnswerTree
from anonpsi.assessment.bounds.splitting import run_bound
from anonpsi.attacks.dypathblazer import dypathblazer
from anonpsi.attacks.guo import guo
from anonpsi.attacks.splitting.exact import search_for
from anonpsi.attacks.splitting.ledger import Ledger
from anonpsi.protocols.truth import ListedTruth


@pytest.mark.parametrize(("size", "members", "budget", "both", "only_members", "worst"), OPTIMA)
def test_known_optima(size, members, budget, both, only_members, worst):
    bound = run_bound(size, members, budget)
    assert (bound.expected, bound.exact) == (pytest.approx(both, abs=1e-6), True)
    assert bound.worst_case == worst
    for_members = run_bound(size, members, budget, "members")
    assert for_members.expected == pytest.approx(only_members, abs=1e-6)


def cautious(psi, known, rng):
    """The strategy that `worst_case` speaks of."""
    ledger, search = Ledger(psi), search_for(known.goal, cautious=True)
    groups = ledger.count_arrivals() if not ledger.take_in(known.groups, rng) else []
    while groups and psi.runs_left:
        at, cut = search.best_split([(each.size, each.members) for each in groups], psi.runs_left)
        groups += ledger.split(groups.pop(at), cut)
    return ledger.findings(groups)


@given(overlaps(12, mixed=True), st.integers(1, 6), goals)
def test_the_worst_case_is_met_and_never_undercut(overlap, budget, goal):
    _, least = AnswerTree(cautious, *overlap, budget, goal).mean_and_least(10**5)
    assert least == run_bound(*overlap, budget, goal).worst_case


@settings(max_examples=20)
@given(overlaps(9), st.integers(0, 9), goals)
def test_the_theory_agrees_with_play_against_every_placing_of_members(overlap, budget, goal):
    size, members = overlap
    truths = [
        ListedTruth(np.isin(range(size), placing)) for placing in combinations(range(size), members)
    ]
    best, halving = (
        [play(attack, truth, budget, goal=goal).right for truth in truths]
        for attack in (dypathblazer, guo)
    )
    bound = run_bound(size, members, budget, goal)
    assert (bound.expected, bound.guo.expected) == pytest.approx((np.mean(best), np.mean(halving)))
    assert bound.guo.worst_case == min(halving)


def test_beyond_the_search_it_says_that_it_approximates_and_agrees_with_play():
    bound = run_bound(15424, 332, 12)
    assert not bound.exact
    for theory, attack in (bound, dypathblazer), (bound.guo, guo):
        mean, error = mean_proven(attack, (15424, 332), 12, 200)
        assert theory.expected == pytest.approx(mean, abs=4 * error)
        assert theory.worst_case <= min(theory.expected, theory.proportional)
    assert bound.guo.expected <= bound.expected <= bound.ceiling


def test_the_proportional_estimate_of_guo_follows_even_answers():
    # 64 with 16 halves evenly down to 4 with 1, whose two more runs expose all four.
    assert AnswerTree(guo, 64, 16, 7, "both").proportional() == 4


@pytest.mark.parametrize(
    ("size", "members", "budget", "goal", "exposed"),
    [
        (1000, 0, 1, "both", 1000),
        (1000, 0, 1, "members", 0),
        (1000, 1000, 20, "members", 1000),
        (1000, 1000, 0, "both", 0),
        (1000, 300, 1, "both", 0),
        (1, 1, 20, "both", 1),
        (1000, 300, 1000, "non-members", 700),
    ],
)
def test_edges_leave_nothing_to_chance(size, members, budget, goal, exposed):
    bound = run_bound(size, members, budget, goal)
    for theory in bound, bound.guo:
        assert (theory.expected, theory.worst_case, theory.proportional) == (exposed,) * 3
        assert theory.exact
    assert bound.ceiling >= exposed
