import numpy as np
import pytest
from scipy import stats

from anonpsi.core.people import People
from anonpsi.protocols.truth import DrawnTruth, hypergeometric


def test_a_drawn_truth_is_a_uniform_shuffle():
    """Every way to place 2 members among 5 is as likely, in whatever order people are seen."""
    rng = np.random.default_rng(0)
    seen = [
        tuple(DrawnTruth(5, 2, rng).members_in(People.of([3, 0, 4, 1, 2]))) for _ in range(3000)
    ]
    patterns, times = np.unique(seen, axis=0, return_counts=True)
    assert (patterns.sum(axis=1) == 2).all() and len(patterns) == 10
    assert stats.chisquare(times).pvalue > 0.001


def test_newcomers_keep_their_own_count():
    truth = DrawnTruth(10, 3, np.random.default_rng(0))
    truth.extend(20, 19)
    assert truth.members_in(People.spans([range(10), range(10, 30)])).tolist() == [3, 19]


def test_draws_beyond_numpys_limit_have_the_right_mean_and_spread():
    good, bad, taken = 3 * 10**9, 7 * 10**9, 6 * 10**9
    rng = np.random.default_rng(0)
    draws = np.array([hypergeometric(good, bad, taken, rng) for _ in range(2000)])
    spread = np.sqrt(taken * 0.3 * 0.7 * 0.4)
    assert draws.mean() == pytest.approx(0.3 * taken, abs=spread / 10)
    assert draws.std() == pytest.approx(spread, rel=0.06)
