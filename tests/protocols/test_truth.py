import numpy as np
import pytest
from scipy import stats

from anonpsi.core.people import People
from anonpsi.protocols import truth as truths
from anonpsi.protocols.truth import DrawnTruth, ListedTruth, hypergeometric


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


def test_many_spans_at_once_agree_with_those_asked_before_and_after(monkeypatch):
    monkeypatch.setattr(truths, "_MOST_LATEST_CUTS", 40)
    rng = np.random.default_rng(0)
    truth, seen = DrawnTruth(3000, 1000, rng), []
    for step in range(40):
        if step % 10 == 9:
            truth.extend(500, 400)
        starts, stops = np.sort(
            rng.integers(0, truth.size + 1, (2, 600 if step % 7 == 3 else 15)), 0
        )
        seen.append((People(starts, stops), truth.members_in(People(starts, stops))))
    is_member = truth.members_in(People.of(np.arange(truth.size)))
    assert set(is_member) == {0, 1} and is_member[:3000].sum() == 1000
    for people, members in seen:
        assert (ListedTruth(is_member == 1).members_in(people) == members).all()


def test_many_spans_at_once_are_as_random_as_a_shuffle():
    starts = np.arange(0, 400_000, 20)
    counts = DrawnTruth(10**6, 300_000, np.random.default_rng(0)).members_in(
        People(starts, starts + 20)
    )
    assert counts.mean() == pytest.approx(6, rel=0.01)
    assert counts.var() == pytest.approx(20 * 0.3 * 0.7, rel=0.04)
    assert abs(np.corrcoef(counts[1:], counts[:-1])[0, 1]) < 0.03
