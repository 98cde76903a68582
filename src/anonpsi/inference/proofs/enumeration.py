"""Every solution of a small system, by dynamic programming in exact arithmetic.

The unknowns are set one after another. Settings that leave the unfinished constraints with the
same partial sums have the same future, and are kept as one state. This copes with sums of large
values and with the dense questions of adaptive attacks, on which linear programs are slow.
"""

import numpy as np

from anonpsi.core.arrays import Bools, Floats, Ints
from anonpsi.inference.cells import random_keys
from anonpsi.inference.proofs.constraints import Constraints
from anonpsi.inference.proofs.work import Work

MOST_UNKNOWNS = 2_000
_MOST_SUMS = 20_000_000
"""Partial sums held at once."""


def enumerate_solutions(constraints: Constraints, work: Work) -> bool:
    """Narrow the bounds, in place, to the values in some solution. False if that is too much."""
    rows, unknowns = constraints.matrix.shape
    if max(rows, unknowns) > MOST_UNKNOWNS or work.states <= 0:
        return False
    matrix = constraints.matrix.toarray().astype(np.int64)
    order = _order(matrix != 0, constraints.high - constraints.low)
    steps = _forward(constraints, matrix, order, work)
    if steps is None:
        return False
    is_alive = np.ones(1, bool)
    for unknown, (states, before, values, after) in zip(order[::-1], steps[::-1], strict=True):
        leads_on = is_alive[after]
        constraints.low[unknown] = values[leads_on].min()
        constraints.high[unknown] = values[leads_on].max()
        is_alive = np.zeros(states, bool)
        is_alive[before[leads_on]] = True
    return True


def _order(is_in: Bools, widths: Floats) -> Ints:
    """Finish next the constraint that has the fewest settings left, and its widest unknown last."""
    cost = np.log1p(widths)
    left = is_in.astype(np.float64) @ cost
    is_set, is_done = np.zeros(len(widths), bool), np.zeros(len(left), bool)
    order = []
    for _ in range(len(left)):
        row = int(np.where(is_done, np.inf, left).argmin())
        is_done[row] = True
        new = np.flatnonzero(is_in[row] & ~is_set)
        order.append(new[np.argsort(widths[new], kind="stable")])
        is_set[new] = True
        left -= is_in[:, new] @ cost[new]
    return np.concatenate([*order, np.flatnonzero(~is_set)])


def _forward(
    constraints: Constraints, matrix: Ints, order: Ints, work: Work
) -> list[tuple[int, Ints, Ints, Ints]] | None:
    """For each unknown: the states before it, and each move's state, value and next state."""
    least, most, low, high = (
        part.astype(np.int64)
        for part in (constraints.least, constraints.most, constraints.low, constraints.high)
    )
    smallest, largest = (
        np.minimum(matrix * low, matrix * high),
        np.maximum(matrix * low, matrix * high),
    )
    rest_least, rest_most = smallest.sum(axis=1), largest.sum(axis=1)
    unset = np.count_nonzero(matrix, axis=1)
    keys = random_keys(len(least))
    open_rows, sums = np.zeros(0, np.int64), np.zeros((0, 1), np.int64)
    steps, allowed = [], min(work.states, Work.states // 2)
    for unknown in order:
        weights = matrix[:, unknown]
        started = np.setdiff1d(np.flatnonzero(weights), open_rows)
        open_rows = np.append(open_rows, started)
        sums = np.vstack([sums, np.zeros((len(started), sums.shape[1]), np.int64)])
        rest_least -= smallest[:, unknown]
        rest_most -= largest[:, unknown]
        unset -= weights != 0
        first, last = np.full(sums.shape[1], low[unknown]), np.full(sums.shape[1], high[unknown])
        for at in np.flatnonzero(weights[open_rows]):
            row = open_rows[at]
            ends = least[row] - rest_most[row] - sums[at], most[row] - rest_least[row] - sums[at]
            lower, upper = ends if weights[row] > 0 else ends[::-1]
            first = np.maximum(first, -(-lower // weights[row]))
            last = np.minimum(last, upper // weights[row])
        choices = np.maximum(last - first + 1, 0)
        moves = int(choices.sum())
        if not moves or moves > allowed or moves * len(open_rows) > _MOST_SUMS:
            return None
        allowed -= moves
        work.states -= moves
        before = np.repeat(np.arange(len(choices)), choices)
        values = np.arange(moves) + (first + choices - choices.cumsum())[before]
        stays = unset[open_rows] > 0
        open_rows, sums = open_rows[stays], sums[stays]
        step = keys[open_rows] @ weights[open_rows].view(np.uint64)
        states = (keys[open_rows] @ sums.view(np.uint64))[before] + step * values.view(np.uint64)
        _, kept, after = np.unique(states, return_index=True, return_inverse=True)
        sums = sums[:, before[kept]] + weights[open_rows, None] * values[kept]
        steps.append((len(choices), before, values, after))
    return steps
