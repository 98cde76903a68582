import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import binom, hypergeom

from anonpsi.assessment.bounds.ceiling import ceiling
from anonpsi.assessment.bounds.information import information, log_binomial
from anonpsi.assessment.partner.strata import Strata, stratify
from anonpsi.core.knowledge import GOALS, worth
from anonpsi.core.rules import Rules
from anonpsi.core.scenario import Scenario
from anonpsi.protocols.deployment import Deployment


def ceiling_of(scenario, goal="both", **settings):
    return ceiling(scenario, Deployment(**settings).rules(scenario), goal)


def best_of_all_attacks(size, members, budget, payoff, step=1):
    """By exhaustive search over adaptive questions, for a partner who knows the total."""

    @cache
    def best(worlds, runs):
        if not runs or len(worlds) == 1:
            return len(worlds) * payoff(worlds)
        totals = []
        for asked in range(1, 2**size):
            split = {}
            for world in worlds:
                answer = (2 * (world & asked).bit_count() + step) // (2 * step)
                split.setdefault(answer, []).append(world)
            totals.append(sum(best(tuple(part), runs - 1) for part in split.values()))
        return max(totals)

    everything = tuple(world for world in range(2**size) if world.bit_count() == members)
    return best(everything, budget) / len(everything)


@pytest.mark.parametrize(("size", "members"), [(2, 1), (4, 2), (6, 1), (6, 3), (7, 2)])
@pytest.mark.parametrize(("budget", "step"), [(1, 1), (2, 1), (2, 3)])
def test_no_attack_on_a_small_set_passes_it(size, members, budget, step):
    scenario, rules = Scenario(size, members), Rules(budget, round_to=step)
    for goal in GOALS:

        def exposed(worlds, goal=goal):
            chances = [sum(w >> i & 1 for w in worlds) / len(worlds) for i in range(size)]
            inside = sum(q for q in chances if 1 - q <= 0.1 * (1 - members / size))
            outside = sum(1 - q for q in chances if q <= 0.1 * members / size)
            return inside * worth(goal)[0] + outside * worth(goal)[1]

        best = best_of_all_attacks(size, members, budget, exposed, step)
        assert best <= ceiling(scenario, rules, goal) + 1e-9

    def learned(worlds):
        return math.log(math.comb(size, members) / len(worlds))

    most = best_of_all_attacks(size, members, budget, learned, step)
    assert most <= information(scenario, stratify(scenario), rules) + 1e-9


@pytest.mark.parametrize("budget", [1, 2, 5])
def test_it_allows_for_halving_towards_a_single_member(budget):
    assert ceiling(Scenario(1024, 1), Rules(budget), "non-members") >= 1024 - (1024 >> budget)


@pytest.mark.parametrize(("size", "members"), [(2, 1), (9, 4), (40, 3), (40, 20), (300, 100)])
def test_a_count_is_as_concentrated_as_the_proof_assumes(size, members):
    variance = members * (1 - (members - 1) / size) / 4
    counts = np.arange(members + 1)
    for asked, tilt in itertools.product(range(1, size, 1 + size // 9), (-3, -0.2, 0.05, 1, 6)):
        log_mass = hypergeom.logpmf(counts, size, members, asked)
        moment = logsumexp(log_mass + tilt * (counts - asked * members / size))
        assert moment <= variance * tilt**2 / 2 + 1e-9


sizes = st.one_of(st.integers(2, 300), st.integers(2, 10**9))


@settings(max_examples=20)
@given(sizes, st.floats(0, 1), st.integers(0, 1000), st.sampled_from(GOALS))
def test_it_is_within_the_goal(size, rate, budget, goal):
    members = min(max(round(size * rate), 1), size - 1)
    found = ceiling(Scenario(size, members), Rules(budget), goal)
    assert 0 <= found <= np.dot(worth(goal), (members, size - members))


@settings(max_examples=20)
@given(sizes, st.floats(0, 1), st.integers(0, 100))
def test_it_grows_with_the_budget_and_mirrors_the_rate(size, rate, budget):
    members = round(size * rate)
    found = ceiling(Scenario(size, members), Rules(budget), "members")
    assert found <= ceiling(Scenario(size, members), Rules(budget + 1), "members")
    mirrored = ceiling(Scenario(size, size - members), Rules(budget), "non-members")
    assert found == pytest.approx(mirrored, rel=0.01)


def test_one_run_exposes_everyone_at_no_or_full_overlap():
    assert [ceiling_of(Scenario(50, 0), goal, budget=1) for goal in GOALS] == [50, 0, 50]
    assert [ceiling_of(Scenario(50, 50), goal, budget=1) for goal in GOALS] == [50, 50, 0]
    assert ceiling_of(Scenario(50, 0), budget=0) == 0


@pytest.mark.parametrize("members", [0, 332, 7000, 15_424])
def test_epsilon_below_ln_10_exposes_nobody_but_for_delta(members):
    scenario = Scenario(15_424, members)
    assert ceiling_of(scenario, epsilon=2.3) == 0
    assert 0 < ceiling_of(scenario, epsilon=2, delta=1e-6, noise="gaussian") < 0.1
    assert ceiling_of(scenario, epsilon=3) > 1


def test_noise_that_guarantees_nothing_does_not_bring_it_to_zero():
    assert ceiling_of(Scenario(2000, 1000), epsilon=1, duplicates=True) > 200
    assert ceiling_of(Scenario(2000, 1000), epsilon=1, chosen_values=True, sum_share=0) > 1200
    assert ceiling_of(Scenario(2000, 1000), epsilon=1, chosen_values=True) == 0


def test_given_strata_take_the_place_of_the_overall_rate():
    scenario, days = Scenario(20_000, 5100), Strata(np.full(2, 10_000.0), np.array([100, 5000.0]))
    assert ceiling(scenario, Rules(20), "both", days) >= ceiling_of(Scenario(10_000, 100))


def test_protections_lower_it_and_powers_raise_it():
    scenario = Scenario(22_615, 4762)
    plain = ceiling_of(scenario)
    assert 0 < ceiling_of(scenario, epsilon=5) < ceiling_of(scenario, epsilon=20) < plain
    assert ceiling_of(scenario, round_to=100) < plain
    assert ceiling_of(scenario, min_count=50, min_input=1000) == plain
    assert ceiling_of(scenario, min_count=4763) == 0
    assert ceiling_of(scenario, id_count=4) > 3.5 * plain
    assert ceiling_of(scenario, duplicates=True) > plain
    assert ceiling_of(scenario, chosen_values=True) > 20 * 63


def test_sums_and_telling_features_raise_it_and_useless_features_do_not():
    rng = np.random.default_rng(0)
    feature = rng.random((20_000, 1)) < 0.5
    is_member = rng.random(20_000) < np.where(feature[:, 0], 0.5, 0.01)
    plain = Scenario(20_000, int(is_member.sum()), is_member)
    low_rate = Scenario(int((~feature).sum()), int(is_member[~feature[:, 0]].sum()))
    assert ceiling_of(replace(plain, features=feature * 1.0)) >= ceiling_of(low_rate)
    assert ceiling_of(replace(plain, features=rng.random((20_000, 2)))) == ceiling_of(plain)
    valued = replace(plain, values=rng.integers(10**6, size=20_000))
    assert ceiling_of(valued) > 3 * ceiling_of(plain)


@pytest.mark.parametrize("tries", [0, 1, 7, 999, 5000])
def test_the_binomial_mass_agrees_with_scipy(tries):
    hits = np.arange(tries + 1.0)
    ours = log_binomial(hits, np.array(float(tries)), np.array(0.03))
    assert ours == pytest.approx(binom.logpmf(hits, tries, 0.03), abs=1e-8)


def test_the_ceiling_says_something_at_a_trillion_people():
    assert 10**6 < ceiling(Scenario(10**12, 2 * 10**7), Rules(20), "both") < 10**8


def test_a_count_that_is_always_withheld_tells_nothing_unless_there_is_no_member():
    assert ceiling(Scenario(100, 4), Rules(5, min_count=5), "both") == 0
    assert ceiling(Scenario(100, 0), Rules(5, min_count=1), "both") == 100
