"""DyPathBlazer's dynamic program (the paper's Γ and Θ), on a grid that covers every size.

A group is a pair: its people of the wanted kind, and the others. Its *curve* gives, for each
number of runs in `RUNS`, the people that it is expected to expose. After a split the two parts
share the runs that are left, in the way that suits the answer best.
"""

import math

import numpy as np

from anonpsi.attacks.splitting.moves import list_answers, list_cuts
from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.compiled import kernel

_EVERY_COUNT_UP_TO = 16
_COUNTS_PER_DOUBLING = 4
EVERY_RUN_UP_TO = 32


def _grid(dense: int, per_doubling: int, doublings: int) -> Floats:
    coarse = dense * 2 ** (np.arange(doublings * per_doubling + 1) / per_doubling)
    return np.append(np.arange(dense), np.round(coarse))


COUNTS = _grid(_EVERY_COUNT_UP_TO, _COUNTS_PER_DOUBLING, 50)
RUNS = _grid(EVERY_RUN_UP_TO, 3, 6)

_LEAST_SHARE = 16
_TIE = 1e-9


@kernel
def _locate(count: float, is_rarer: bool) -> tuple[int, float]:
    """The grid point at or below `count`, and the weight of the next one."""
    if count < _EVERY_COUNT_UP_TO:
        return int(count), 0.0
    at = _EVERY_COUNT_UP_TO + int(math.log2(count / _EVERY_COUNT_UP_TO) * _COUNTS_PER_DOUBLING)
    if COUNTS[at] > count:
        at -= 1
    elif COUNTS[at + 1] <= count:
        at += 1
    weight = (count - COUNTS[at]) / (COUNTS[at + 1] - COUNTS[at])
    # Exposure goes with the common kind's number, and inversely with the rarer kind's.
    return at, weight * COUNTS[at + 1] / count if is_rarer else weight


@kernel
def _place(wanted: int, others: int, part: int, cells: Ints, weights: Floats) -> None:
    cells[part, 0], weights[part, 0] = _locate(float(wanted), wanted < others)
    cells[part, 1], weights[part, 1] = _locate(float(others), others < wanted)


@kernel
def _read(table: Floats, cells: Ints, weights: Floats, column: int, curves: Floats) -> None:
    """Interpolate one column of the table for every part."""
    for part in range(len(cells)):
        i, j, up, right = cells[part, 0], cells[part, 1], weights[part, 0], weights[part, 1]
        low = table[column, i, j] * (1 - right) + table[column, i, j + 1] * right
        high = table[column, i + 1, j] * (1 - right) + table[column, i + 1, j + 1] * right
        curves[column, part] = low * (1 - up) + high * up


@kernel
def _column(runs: float) -> tuple[int, float]:
    """The columns between which `runs` lies, as the upper one and the lower one's weight."""
    at = int(min(runs, EVERY_RUN_UP_TO))
    while RUNS[at] < runs:
        at += 1
    return at, (RUNS[at] - runs) / (RUNS[at] - RUNS[at - 1]) if RUNS[at] > runs else 0.0


@kernel
def _share(curves: Floats, runs: float, best: Floats) -> None:
    """The most that each pair of curves gets from `runs`. All first parts precede all second."""
    pairs = len(best)
    for pair in range(pairs):
        best[pair] = 0.0
    for small in range(len(curves)):
        if 2 * RUNS[small] > runs:
            break
        large, down = _column(runs - RUNS[small])
        few, upper, lower = curves[small], curves[large], curves[max(large - 1, 0)]
        for side in range(2):
            one, two = few[side * pairs :], upper[(1 - side) * pairs :]
            less = lower[(1 - side) * pairs :]
            for pair in range(pairs):
                value = one[pair] + two[pair] + down * (less[pair] - two[pair])
                best[pair] = value if value > best[pair] else best[pair]


@kernel
def _splits(wanted: int, others: int) -> tuple[Ints, Ints, Floats, Ints, Floats]:
    """A group's cuts; each answer's cut and chance; and where its two parts lie on the grid."""
    size, rarer = wanted + others, min(wanted, others)
    cuts = list_cuts(size, rarer)
    owner, founds, chances = list_answers(size, rarer, cuts)
    answers = len(owner)
    cells, weights = np.empty((2 * answers, 2), np.int64), np.empty((2 * answers, 2))
    for answer in range(answers):
        cut = cuts[owner[answer]]
        inside = founds[answer] if wanted == rarer else cut - founds[answer]
        _place(inside, cut - inside, answer, cells, weights)
        _place(wanted - inside, others - cut + inside, answers + answer, cells, weights)
    return cuts, owner, chances, cells, weights


@kernel
def _pick(
    cuts: Ints, owner: Ints, chances: Floats, values: Floats, least_cut: float
) -> tuple[float, int]:
    """The best mean of `values` over the answers to one cut, and that cut."""
    best, best_cut, mean = -1.0, cuts[0], 0.0
    for answer in range(len(owner)):
        mean += chances[answer] * values[answer]
        if answer + 1 == len(owner) or owner[answer + 1] != owner[answer]:
            cut = cuts[owner[answer]]
            if mean > best * (1 + _TIE) and (cut >= least_cut or cut == cuts[0]):
                best, best_cut = mean, cut
            mean = 0.0
    return best, best_cut


@kernel
def _least_cut(wanted: int, others: int, runs: float) -> float:
    """Where the grid of runs is coarse, it cannot see what a small cut is worth."""
    if runs <= EVERY_RUN_UP_TO:
        return 0.0
    return (wanted + others) * min(0.25, runs / _LEAST_SHARE / min(wanted, others))


@kernel
def _fill_cell(table: Floats, i: int, j: int, first: int, last: int, others_worth: float) -> None:
    wanted, others = int(COUNTS[i]), int(COUNTS[j])
    if wanted == 0 or others == 0:
        for column in range(first, last + 1):
            table[column, i, j] = wanted + others * others_worth
        return
    cuts, owner, chances, cells, weights = _splits(wanted, others)
    curves, values = np.zeros((last + 1, len(cells))), np.empty(len(owner))
    for column in range(1, last + 1):
        _read(table, cells, weights, column - 1, curves)
        if column < first:
            continue
        if column > EVERY_RUN_UP_TO:
            # One run fewer lies between two columns, and a part can lean on this very cell.
            table[column, i, j] = table[column - 1, i, j]
            _read(table, cells, weights, column, curves)
        _share(curves, RUNS[column] - 1, values)
        best, _ = _pick(cuts, owner, chances, values, _least_cut(wanted, others, RUNS[column]))
        table[column, i, j] = max(best, table[column - 1, i, j])


def plan_curve(
    table: Floats, filled: Ints, others_worth: float, wanted: int, others: int, last: int
) -> Floats:
    """A group's curve up to column `last`. Fills in whatever the table still lacks for it."""
    # Not a kernel: Numba would compile all that it calls once more, for seconds.
    cells, weights = np.empty((1, 2), np.int64), np.empty((1, 2))
    _place(wanted, others, 0, cells, weights)
    row, other = cells.item(0) + 1, cells.item(1) + 1
    if filled[row, other] <= last:
        for i, j in np.argwhere(filled[: row + 1, : other + 1] <= last).tolist():
            # Where both kinds count alike, one cell serves for its mirror image too.
            i, j = sorted((i, j)) if others_worth else (i, j)
            if filled[i, j] <= last:
                _fill_cell(table, i, j, filled.item(i, j), last, others_worth)
                filled[i, j] = last + 1
                if others_worth:
                    filled[j, i] = last + 1
                    table[: last + 1, j, i] = table[: last + 1, i, j]
    return _read_curve(table, cells, weights, last)[:, 0]


@kernel
def _read_curve(table: Floats, cells: Ints, weights: Floats, last: int) -> Floats:
    curve = np.empty((last + 1, 1))
    for column in range(last + 1):
        _read(table, cells, weights, column, curve)
    return curve


@kernel
def pool(first: Floats, second: Floats, last: int) -> Floats:
    """The curve of two groups that share their runs, up to column `last`."""
    # `_share` would do, but for a single pair its slices cost more than the sums.
    pooled = np.zeros(last + 1)
    for column in range(last + 1):
        for small in range(column + 1):
            if 2 * RUNS[small] > RUNS[column]:
                break
            large, down = _column(RUNS[column] - RUNS[small])
            less = max(large - 1, 0)
            pooled[column] = max(
                pooled[column],
                first[small] + second[large] + down * (second[less] - second[large]),
                second[small] + first[large] + down * (first[less] - first[large]),
            )
    return pooled


@kernel
def weigh_cuts(table: Floats, wanted: int, others: int, rest: Floats) -> tuple[float, int]:
    """The best cut of a group and what it leads to, if the curve `rest` competes for the runs."""
    runs = RUNS[len(rest) - 1]
    size, rarer = wanted + others, min(wanted, others)
    enough = min(size - 1, rarer * (math.log2(size / rarer) + 2))
    last = _column(min(runs, math.ceil(enough)))[0]
    cuts, owner, chances, cells, weights = _splits(wanted, others)
    curves = np.empty((last + 1, len(cells)))
    shared, values = np.empty(len(owner)), np.zeros(len(owner))
    for column in range(last + 1):
        _read(table, cells, weights, column, curves)
    for column in range(1, last + 1):
        _share(curves, RUNS[column] - 1, shared)
        upper, down = _column(runs - RUNS[column])
        elsewhere = rest[upper] + down * (rest[max(upper - 1, 0)] - rest[upper])
        for answer in range(len(owner)):
            values[answer] = max(values[answer], shared[answer] + elsewhere)
    return _pick(cuts, owner, chances, values, _least_cut(wanted, others, runs))
