"""Meet in the middle, for people in cells of equal value.

A solution says how many people it takes from each cell. Read from the first cell to the last, it
has a head and a tail. All tails are listed beforehand: for each number of people, the ways to take
them from as many of the last cells as a table has room for. A depth-first search then walks
through the heads, and looks up the tails that complete each one. With few members a tail is half
of them, taken from anywhere; with many it is the last half of the cells. Either way the cost is
near the square root of that of trying everything.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from anonpsi.attacks.nsum.values import Whole
from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.compiled import kernel

Picks = NDArray[np.int32]
"""A row for each solution: a cell once for each person taken from it, then -1 to fill the row."""

_MAX_ENTRIES = 1 << 23
"""Bounds the memory of the tails and of the solutions, whatever work is allowed."""
_SUM, _CELL, _TAKEN, _REST = range(4)
"""A tail's columns: its sum, its first cell, the people taken from that, and the rest's row."""
_SPREAD = -0x61C8864680B583EB
"""The multiplier of Fibonacci hashing."""


@dataclass(frozen=True, eq=False)
class Solutions:
    picks: Picks
    targets: Ints
    """Which of the targets each solution meets."""


def solve(
    values: Whole,
    sizes: Ints,
    counts: Ints,
    totals: Whole,
    work: int,
    limit: int = _MAX_ENTRIES,
    slack: int = 0,
) -> Solutions | None:
    """Every way to take `counts[i]` people whose values add up to `totals[i]`, for each target i.

    Cell j holds `sizes[j]` people of value `values[j]`. A sum may be off by up to `slack`.
    Returns None if that takes more than `work` steps, or if there are more than `limit` ways.
    """
    people = int(sizes.sum())
    possible = np.flatnonzero((counts >= 0) & (counts <= people))
    most = int(counts[possible].max(initial=0))
    work -= int(np.minimum(sizes, most).sum()) * most
    if work < 0:
        return None
    # Values far from the rest go first, since they soon show that a head cannot be completed.
    rough = values.astype(np.float64)
    order = np.argsort(-np.abs(rough - np.median(rough) if len(rough) else rough), kind="stable")
    order = order[sizes[order] > 0]
    wrapped, rough, ordered_sizes = _wrapped(values)[order], rough[order], sizes[order]
    room = _room(len(sizes), people, most, len(possible), work)
    tails, lengths, edges = _list_tails(wrapped, ordered_sizes, most, room)
    # Floats only rule heads out, with a margin for their rounding. Integers decide the rest.
    margin = slack + 1e-12 * float(np.abs(rough) @ ordered_sizes)
    lowest, highest = _reach(rough, ordered_sizes, most, margin)
    rows = min(limit, min(work, _MAX_ENTRIES) // (most + 1) + 1)
    picks, met = np.empty((rows, most), np.int32), np.empty(rows, np.int64)
    found = _search(
        (wrapped, rough, ordered_sizes, lowest, highest),
        (tails, lengths, edges),
        (counts[possible], _wrapped(totals[possible]), totals[possible].astype(np.float64)),
        min(slack, 2**61),
        min(work, 2**62),
        picks,
        met,
    )
    if found < 0 or slack > 2**61:
        return None
    picks, met = np.append(order, -1).astype(np.int32)[picks[:found]], possible[met[:found]]
    if values.dtype == object or totals.dtype == object:
        # The search adds modulo 2**64, so it can meet a target that the true sum misses.
        true = np.abs(add_up(values.astype(object), picks) - totals[met]) <= slack
        picks, met = picks[true], met[true]
    return Solutions(picks, met)


def add_up(by_cell: Whole, picks: Picks) -> Whole:
    """For each solution, the sum over its people of their cells' entries."""
    sums: Whole = np.append(by_cell, np.zeros(1, by_cell.dtype))[picks].sum(axis=1)
    return sums


def log2_ways(cells: int, people: int, count: int) -> float:
    """An upper bound on the log of the ways to take `count` of the `people` in `cells`."""
    count = min(count, people - count)
    if count <= 0:
        return 0.0
    places = min(people, cells + count - 1)
    ways = math.lgamma(places + 1) - math.lgamma(count + 1) - math.lgamma(places - count + 1)
    return ways / math.log(2)


def _room(cells: int, people: int, count: int, targets: int, work: int) -> int:
    """The length of a table of tails that balances listing against searching."""
    bits = (log2_ways(cells, people, count) + math.log2(max(targets, 1))) / 2 - 1
    # Where members are few, a table of every half of them spares the search a whole level.
    if (halves := log2_ways(cells, people, count // 2)) < bits + 3.5:
        bits = max(bits, halves)
    most = min(work // 2, _MAX_ENTRIES) // (count // 2 + 1)
    return max(min(math.ceil(2 ** min(bits, 60)), most), cells, 1)


def _wrapped(numbers: Whole) -> Ints:
    if numbers.dtype != object:
        return numbers
    return (numbers % 2**64).astype(np.uint64).view(np.int64)


@kernel
def extremes(picks: Picks, cells: int) -> tuple[Ints, Ints]:
    """The fewest and the most people that any of the solutions takes from each cell."""
    fewest = np.zeros(cells, np.int64)
    most = np.zeros(cells, np.int64)
    seen_in = np.zeros(cells, np.int64)
    taken = np.zeros(cells + 1, np.int64)
    for row in range(len(picks)):
        for at in range(picks.shape[1]):
            taken[picks[row, at]] += 1
        for at in range(picks.shape[1]):
            cell = picks[row, at]
            if cell >= 0 and taken[cell]:
                fewest[cell] = min(fewest[cell], taken[cell]) if seen_in[cell] else taken[cell]
                most[cell] = max(most[cell], taken[cell])
                seen_in[cell] += 1
                taken[cell] = 0
    for cell in range(cells):
        if seen_in[cell] < len(picks):
            fewest[cell] = 0
    return fewest, most


@kernel
def _reach(values: Floats, sizes: Ints, most: int, margin: float) -> tuple[Floats, Floats]:
    """The lowest and highest sum of so many people (column) from a cell (row) onwards."""
    cells = len(values)
    lowest, highest = np.empty((cells + 1, most + 1)), np.empty((cells + 1, most + 1))
    for cell in range(cells, -1, -1):
        for count in range(most + 1):
            low, high = (np.inf, -np.inf) if count else (-margin, margin)
            if cell < cells:
                for taken in range(min(sizes[cell], count) + 1):
                    low = min(low, lowest[cell + 1, count - taken] + taken * values[cell])
                    high = max(high, highest[cell + 1, count - taken] + taken * values[cell])
            lowest[cell, count], highest[cell, count] = low, high
    return lowest, highest


@kernel
def _list_tails(values: Ints, sizes: Ints, most: int, room: int) -> tuple[Ints, Ints, Ints]:
    """For each count, the ways to take it from cell `edges[count]` onwards, last cell first."""
    growing = min(most, most // 2 + 1)
    tails = np.empty((growing + 1, room, 4), np.int64)
    lengths, edges = np.zeros(most + 1, np.int64), np.zeros(most + 1, np.int64)
    tails[0, 0, _SUM], tails[0, 0, _CELL], lengths[0] = 0, len(values), 1
    for count in range(growing + 1, most + 1):
        edges[count] = len(values)
    for cell in range(len(values) - 1, -1, -1):
        # A table is built from those of lower counts, so when one is full, all above it stop.
        for count in range(growing, 0, -1):
            needed = 0
            for taken in range(min(sizes[cell], count) + 1):
                needed += lengths[count - taken]
            if needed > room:
                while growing >= count:
                    edges[growing] = cell + 1
                    growing -= 1
        for count in range(growing, 0, -1):
            at = lengths[count]
            for taken in range(1, min(sizes[cell], count) + 1):
                for rest in range(lengths[count - taken]):
                    tails[count, at, _SUM] = tails[count - taken, rest, _SUM] + taken * values[cell]
                    tails[count, at, _CELL] = cell
                    tails[count, at, _TAKEN] = taken
                    tails[count, at, _REST] = rest
                    at += 1
            lengths[count] = at
    return tails, lengths, edges


@kernel
def _search(
    cells: tuple[Ints, Floats, Ints, Floats, Floats],
    tables: tuple[Ints, Ints, Ints],
    targets: tuple[Ints, Ints, Floats],
    slack: int,
    work: int,
    picks: Picks,
    met: Ints,
) -> int:
    """Fill `picks` and `met`. Returns the number of solutions, or -1 if work or rows run out."""
    values, rough, sizes, lowest, highest = cells
    tails, lengths, edges = tables
    counts, totals, rough_totals = targets
    most, room = picks.shape[1], tails.shape[1]

    # Sums that are within the slack of one target fall into at most two buckets.
    shift, mask = 0, 1
    while 1 << shift < 2 * slack:
        shift += 1
    while mask < room:
        mask = 2 * mask + 1
    first = np.zeros((len(tails), mask + 1), np.int32)
    following = np.empty((len(tails), room), np.int32)
    for count in range(len(tails)):
        work -= lengths[count]
        for tail in range(lengths[count] - 1, -1, -1):
            slot = (tails[count, tail, _SUM] >> shift) * _SPREAD >> 32 & mask
            following[count, tail], first[count, slot] = first[count, slot] - 1, tail + 1

    # The head is a list of people in the order of their cells, and `needs` is what each leaves.
    head, repeat = np.zeros(most + 1, np.int64), np.zeros(most + 1, np.int64)
    needs, rough_needs = np.empty(most + 1, np.int64), np.empty(most + 1)
    found = 0
    for target in range(len(counts)):
        needs[0], rough_needs[0] = totals[target], rough_totals[target]
        depth, cell, is_new = 0, 0, True
        while depth >= 0:
            work -= 1
            if work < 0:
                return -1
            count, need = counts[target] - depth, needs[depth]
            start = head[depth - 1] + 1 if depth else 0
            reach = max(start, edges[count])
            # A count with no table has its edge after the last cell, where nothing is in reach.
            if is_new and lowest[reach, count] <= rough_needs[depth] <= highest[reach, count]:
                low = ((need - slack) >> shift) * _SPREAD >> 32 & mask
                high = ((need + slack) >> shift) * _SPREAD >> 32 & mask
                for side in range(1 + (low != high)):
                    tail = first[count, high if side else low] - 1
                    while tail >= 0 and tails[count, tail, _CELL] >= start:
                        work -= 1
                        if -slack <= tails[count, tail, _SUM] - need <= slack:
                            if found == len(met):
                                return -1
                            at, row = depth, tail
                            for place in range(most):
                                picks[found, place] = head[place] if place < depth else -1
                            while at < counts[target]:
                                left = counts[target] - at
                                for _ in range(tails[left, row, _TAKEN]):
                                    picks[found, at] = tails[left, row, _CELL]
                                    at += 1
                                row = tails[left, row, _REST]
                            met[found] = target
                            found += 1
                            work -= most
                        tail = following[count, tail]
            # The next person comes from the head's last cell again, or from a later one that no
            # tail covers.
            again = cell < start
            if again and repeat[depth - 1] == sizes[cell]:
                cell, again = start, False
            if count and (
                again
                or (
                    cell < edges[count]
                    and lowest[cell, count] <= rough_needs[depth] <= highest[cell, count]
                )
            ):
                head[depth], repeat[depth] = cell, repeat[depth - 1] + 1 if again else 1
                needs[depth + 1] = need - values[cell]
                rough_needs[depth + 1] = rough_needs[depth] - rough[cell]
                depth, is_new = depth + 1, True
            else:
                depth -= 1
                cell, is_new = head[depth] + 1, False
    return found
