from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.stats import binomtest

from anonpsi.assessment.bounds.noise_check import check_deployment, check_noise, least_rate
from anonpsi.core.errors import InputError
from anonpsi.core.oracle import Answer
from anonpsi.core.rules import Guarantee
from anonpsi.core.scenario import Scenario
from anonpsi.protocols.deployment import Deployment

PLAIN = Scenario(1000, 100)
VALUED = Scenario(4, 2, np.array([1, 1, 0, 0], bool), np.array([5, 70, 900, 3]))


def laplace(scale):
    return lambda count, rng: count + rng.laplace(scale=scale)


@pytest.mark.parametrize(("epsilon", "budget"), [(1, 20), (0.2, 5), (3, 1)])
def test_noise_ten_times_too_small_is_caught(epsilon, budget):
    check = check_noise(laplace(budget / epsilon / 10), epsilon=epsilon, budget=budget, trials=2000)
    assert check.violated
    assert epsilon < check.epsilon_lower_bound <= 10 * epsilon


def test_correct_noise_is_not_accused_even_where_the_test_is_tight():
    checks = [
        check_noise(laplace(1), epsilon=1, budget=1, trials=2000, seed=seed) for seed in range(30)
    ]
    assert not any(check.violated for check in checks)
    assert np.mean([check.epsilon_lower_bound for check in checks]) > 0.65


def test_noise_that_has_an_end_is_caught():
    uniform = check_noise(lambda count, rng: count + rng.uniform(-30, 30), epsilon=1, trials=2000)
    assert uniform.violated


def test_a_threshold_on_the_true_count_is_caught():
    def mechanism(count, rng):
        return None if count < 50 else count + rng.laplace(scale=20)

    assert check_noise(mechanism, epsilon=1, count=49, trials=200).violated


def test_a_mechanism_that_says_nothing_has_a_bound_of_zero():
    assert check_noise(lambda count, rng: None, trials=100).epsilon_lower_bound == 0


def test_one_seed_gives_one_result():
    first, second = (check_noise(laplace(1), budget=2, trials=200, seed=4) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("successes", [0, 1, 17, 50])
def test_the_limits_are_clopper_pearson(successes):
    exact = binomtest(successes, 50).proportion_ci(0.95, "exact").low
    assert least_rate(np.array([successes]), 50, 0.025)[0] == pytest.approx(exact)


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        (PLAIN, {"budget": 1}),
        (PLAIN, {"budget": 1, "id_count": 3}),
        (PLAIN, {"budget": 2, "noise": "gaussian", "delta": 1e-3}),
        (PLAIN, {"budget": 2, "noise": "dummies", "delta": 1e-3}),
        (PLAIN, {"budget": 1, "min_count": 50, "min_input": 500, "round_to": 10}),
        (PLAIN, {"budget": 1, "chosen_values": True}),
        (VALUED, {"budget": 1}),
    ],
)
def test_built_in_noise_keeps_its_claim_and_the_test_sees_part_of_it(scenario, settings):
    check = check_deployment(Deployment(epsilon=2, **settings), scenario, seed=0)
    assert not check.violated
    assert check.epsilon_lower_bound > 0.4


@pytest.mark.parametrize(
    ("scenario", "settings"), [(PLAIN, {"duplicates": True}), (VALUED, {"sum_share": 0})]
)
def test_a_claim_that_does_not_hold_is_refuted(scenario, settings):
    assert check_deployment(Deployment(budget=2, epsilon=1, **settings), scenario, 0).violated


@dataclass(frozen=True)
class Boaster:
    def disclose(self, rules):
        return replace(rules, guarantee=Guarantee(0.5), undisclosed=("Boaster",))

    def protect(self, answer, query, rules, rng):
        return Answer((answer.count + rng.laplace(scale=0.4),))


def test_a_users_own_claim_is_tested():
    check = check_deployment(Deployment(budget=2, protections=(Boaster(),)), PLAIN, seed=0)
    assert (check.claimed_epsilon, check.violated) == (0.5, True)


def test_there_is_no_check_without_noise_or_runs():
    assert check_deployment(Deployment(round_to=10), PLAIN, 0) is None
    assert check_deployment(Deployment(budget=0, epsilon=1), PLAIN, 0) is None


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"epsilon": 0}, "above 0"), ({"delta": 1}, "below 1"), ({"trials": 3}, "20 or more")],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        check_noise(laplace(1), **settings)


def test_a_mechanism_must_return_a_number():
    with pytest.raises(InputError, match="one number"):
        check_noise(lambda count, rng: (count, 2), trials=20)
