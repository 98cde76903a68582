from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anonpsi.attacks.nsum.solver import extremes, solve
from anonpsi.attacks.nsum.values import exact

WORK = 1 << 22
VALUES = st.one_of(
    st.integers(-3, 3),
    st.integers(-1000, 1000),
    st.sampled_from([2**63 - 1, -(2**63), 2**62, -(2**62), 2**62 + 1]),
)
CELLS = st.lists(st.tuples(VALUES, st.integers(0, 3), st.integers(0, 3)), max_size=7)


def by_cell(solutions, cells):
    return sorted(
        (int(target), tuple(np.bincount(row[row >= 0], minlength=cells).tolist()))
        for target, row in zip(solutions.targets, solutions.picks, strict=True)
    )


def brute_force(values, sizes, counts, totals, slack=0):
    return [
        (target, taken)
        for target, (count, total) in enumerate(zip(counts, totals, strict=True))
        for taken in product(*(range(size + 1) for size in sizes))
        if sum(taken) == count
        and abs(sum(n * value for n, value in zip(taken, values, strict=True)) - total) <= slack
    ]


@settings(max_examples=300)
@given(CELLS, st.sampled_from([0, 0, 1, 5, 300]))
def test_agrees_with_brute_force(cells, slack):
    values, sizes = [cell[0] for cell in cells], [cell[1] for cell in cells]
    count = sum(min(size, taken) for _, size, taken in cells)
    total = sum(min(size, taken) * value for value, size, taken in cells)
    counts, totals = [count, count + 1, -1, count], [total, total, 0, total + 2**64]
    found = solve(
        exact(np.array(values, np.int64)),
        np.array(sizes, np.int64),
        np.array(counts),
        np.array(totals, object),
        WORK,
        slack=slack,
    )
    expected = brute_force(values, sizes, counts, totals, slack)
    assert by_cell(found, len(cells)) == expected
    if expected:
        table = np.array([taken for _, taken in expected]).reshape(len(expected), len(cells))
        fewest, most = extremes(found.picks, len(cells))
        assert fewest.tolist() == table.min(axis=0).tolist()
        assert most.tolist() == table.max(axis=0).tolist()


@pytest.mark.parametrize("count", range(15))
def test_agrees_with_brute_force_where_the_tables_fill_up(count):
    rng = np.random.default_rng(count)
    values = rng.integers(-20, 60, 14)
    total = int(values[:count].sum())
    found = solve(values, np.ones(14, np.int64), np.array([count]), np.array([total]), WORK)
    assert by_cell(found, 14) == brute_force(values.tolist(), [1] * 14, [count], [total])


@pytest.mark.parametrize(("people", "count"), [(32, 16), (400, 4), (100_000, 1)])
def test_takes_about_the_square_root_of_all_the_ways(people, count):
    values = np.random.default_rng(0).integers(0, 2**45, people)
    total = values[:count].sum(keepdims=True)
    found = solve(values, np.ones(people, np.int64), np.array([count]), total, 1 << 19)
    assert np.sort(found.picks).tolist() == [list(range(count))]


def test_gives_up_at_the_limits():
    ones, half = np.ones(200, np.int64), np.array([100])
    assert solve(ones, ones, half, half, 1 << 18) is None
    assert solve(ones, ones, ones[:1], ones[:1], 1 << 18, limit=199) is None
    assert len(solve(ones, ones, ones[:1], ones[:1], 1 << 18, limit=200).picks) == 200
