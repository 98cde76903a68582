"""Counts and sums together keep within the ε and δ that are claimed for them."""

import math

import pytest
from scipy.stats import norm

from anonpsi.core.rules import Rules
from anonpsi.protocols.protections.dummies import Dummies, dummies_delta
from anonpsi.protocols.protections.gaussian import Gaussian
from anonpsi.protocols.protections.laplace import Laplace


def gaussian_delta(std, epsilon, answers):
    shift = math.sqrt(answers) / std
    return norm.cdf(shift / 2 - epsilon / shift) - math.exp(epsilon) * norm.cdf(
        -shift / 2 - epsilon / shift
    )


def with_sums(protection, bound):
    return protection.disclose(Rules(10, sums=True, value_bound=bound))


@pytest.mark.parametrize("kind", [Laplace, Gaussian, Dummies])
def test_noise_on_a_sum_grows_with_the_bound_on_values(kind):
    one, thousand = (with_sums(kind(2, 1e-4), bound).sum_noise.std for bound in (1, 1000))
    assert thousand == pytest.approx(1000 * one)
    assert one > 5


def test_gaussian_counts_and_sums_share_both_epsilon_and_delta():
    rules = with_sums(Gaussian(4, 1e-4, sum_share=0.25), 50)
    assert gaussian_delta(rules.noise.std, 3, 10) == pytest.approx(0.75e-4, rel=1e-3)
    assert gaussian_delta(rules.sum_noise.std / 50, 1, 10) == pytest.approx(0.25e-4, rel=1e-3)


def test_dummies_get_only_the_counts_share_of_epsilon_and_delta():
    rules = with_sums(Dummies(4, 1e-4, sum_share=0.75), 50)
    assert dummies_delta(rules.noise.records, 1, 10) == pytest.approx(0.24e-4, abs=0.01e-4)
