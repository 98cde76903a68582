from functools import cache
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from splitting_cases import overlaps

from anonpsi.attacks.splitting.planner import Table
from anonpsi.attacks.splitting.table import RUNS, pool

TABLES = {0: Table(0.0), 1: Table(1.0)}


def after_cut(wanted, others, cut, runs, others_worth, rest=(0,) * 9):
    """The mean over the answers, after each of which both parts and `rest` share the runs."""
    mean = 0.0
    for found in range(max(0, cut - others), min(cut, wanted) + 1):
        chance = comb(wanted, found) * comb(others, cut - found) / comb(wanted + others, cut)
        mean += chance * max(
            planned(found, cut - found, first, others_worth)
            + planned(wanted - found, others - cut + found, second, others_worth)
            + rest[runs - 1 - first - second]
            for first in range(runs)
            for second in range(runs - first)
        )
    return mean


@cache
def planned(wanted, others, runs, others_worth):
    if not (wanted and others):
        return wanted + others * others_worth
    cuts = range(1, (wanted + others) // 2 + 1) if runs else ()
    return max((after_cut(wanted, others, cut, runs, others_worth) for cut in cuts), default=0)


@given(overlaps(15), st.integers(0, 1))
def test_curves_follow_the_recurrence_where_the_grid_has_every_group(overlap, others_worth):
    size, wanted = overlap
    slow = [planned(wanted, size - wanted, runs, others_worth) for runs in range(8)]
    assert TABLES[others_worth].curve(wanted, size - wanted, 7) == pytest.approx(slow, rel=0.01)


@given(overlaps(15, mixed=True), st.integers(1, 7), st.integers(0, 1), st.floats(0, 2))
def test_the_best_cut_allows_for_work_elsewhere(overlap, runs, others_worth, pace):
    size, wanted = overlap
    table, rest = TABLES[others_worth], pace * np.arange(runs + 1)
    table.curve(wanted, size - wanted, runs)
    value, cut = table.best_cut(wanted, size - wanted, rest)
    slow = {
        each: after_cut(wanted, size - wanted, each, runs, others_worth, rest)
        for each in range(1, size // 2 + 1)
    }
    assert [value, slow[cut]] == pytest.approx([max(slow.values())] * 2, rel=0.01)


@given(st.integers(0, 32), st.integers(0, 99))
def test_pooled_curves_share_their_runs_in_the_best_way(last, seed):
    one, two = np.random.default_rng(seed).exponential(size=(2, last + 1)).cumsum(axis=1)
    slow = [max(one[: runs + 1] + two[runs::-1]) for runs in range(last + 1)]
    assert pool(one, two, last) == pytest.approx(slow)


def test_a_curve_does_not_depend_on_what_was_planned_before():
    fresh, used = Table(1.0), Table(1.0)
    for wanted, others, last in (3, 400, 5), (90, 20, 36), (40, 40, 12):
        used.curve(wanted, others, last)
    assert np.array_equal(used.curve(50, 210, 35), fresh.curve(50, 210, 35))


def test_more_runs_never_plan_for_less_nor_for_more_than_everyone():
    curve = TABLES[1].curve(37, 1000, len(RUNS) - 1)
    assert (np.diff(curve) >= 0).all()
    assert curve[-1] == pytest.approx(1037, rel=0.02)
