import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from anonpsi.assessment.scoring.intervals import estimate

SHAPES = {
    "steady": (lambda rng, n: rng.poisson(70, n), 70),
    "long tail": (lambda rng, n: rng.geometric(0.01, n), 100),
    "mostly nothing": (lambda rng, n: 300 * (rng.random(n) < 0.2), 60),
    "mostly everything": (lambda rng, n: 100 - 50 * (rng.random(n) < 0.2), 90),
}


@pytest.mark.parametrize("trials", [25, 200])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_interval_covers_the_true_mean_about_95_times_in_100(shape, trials):
    draw, truth = SHAPES[shape]
    rng = np.random.default_rng(0)
    found = [estimate(draw(rng, trials)) for _ in range(1000)]
    assert 0.93 <= np.mean([each.low <= truth <= each.high for each in found]) <= 0.985


def test_symmetric_samples_get_students_interval():
    samples = [10, 12, 14, 16, 18]
    found = estimate(samples)
    expected = stats.t.interval(0.95, 4, 14, stats.sem(samples))
    assert (found.low, found.high) == pytest.approx(expected)


def test_p95_is_a_value_that_95_trials_in_100_do_not_pass():
    assert estimate(range(1, 101)).p95 == 95
    assert estimate([0] * 94 + [7] * 6).p95 == 7


def test_one_trial_rules_nothing_out():
    found = estimate([12], most=500)
    assert (found.low, found.mean, found.high) == (0, 12, 500)


@given(st.lists(st.integers(0, 10**12), min_size=1))
def test_the_interval_is_finite_and_within_what_is_possible(samples):
    found = estimate(samples, most=10**12)
    assert math.isfinite(found.high)
    assert 0 <= found.low <= found.mean <= found.high <= 10**12
    assert found.p95 in samples
