"""Every way to explain the answers so far, for the cells that are still in doubt.

A row of the table is one hypothesis. A block with too many solutions to list stays outside the
table, which then holds only the count and sum that each hypothesis leaves for it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint.subset_sum import tuning
from anonpsi.attacks.joint.subset_sum.cells import NO_CELLS, Cells
from anonpsi.attacks.joint.subset_sum.interval_decoder import Reading
from anonpsi.attacks.nsum.solver import Solutions, add_up, extremes, solve
from anonpsi.attacks.nsum.values import Whole
from anonpsi.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class _Block:
    """Cells with, for each hypothesis, the least count and the sum that they must have."""

    cells: Cells
    counts: Ints
    totals: Whole
    spare: int
    """The count may be higher by up to this."""
    slack: int

    def for_rows(self, rows: Ints) -> "_Block":
        return replace(self, counts=self.counts[rows], totals=self.totals[rows])


class SubsetSumSolutions:
    """`values` are those of the pool's people. Each cell's count is `base + sign × picks`."""

    def __init__(self, values: Whole, work: int) -> None:
        self._values, self._work = values, work
        self._settled: list[tuple[Cells, Ints]] = []
        self.forget()

    def forget(self) -> None:
        """Start again with no cells, as when the answers contradict each other."""
        self.cells = NO_CELLS
        self._base = self._sign = np.zeros(0, np.int64)
        self._picks = np.zeros((1, 0), np.int32)
        self._blocks: list[_Block] = []

    @property
    def bits(self) -> float:
        return math.log2(len(self._picks))

    @property
    def unlisted(self) -> Cells | None:
        """The cells of the next block that is outside the table, if there is one."""
        return self._blocks[0].cells if self._blocks else None

    @property
    def expected(self) -> Floats:
        """Each cell's mean count over the hypotheses."""
        picked = np.bincount(self._picks.ravel() + 1, minlength=len(self.cells) + 1)[1:]
        means: Floats = self._base + self._sign * picked.astype(np.float64) / len(self._picks)
        return means

    def question(self, rng: Generator) -> Bools:
        """Cells of the table whose count and sum differ between as many hypotheses as possible."""
        if not len(self.cells):
            return np.zeros(0, bool)
        rows = rng.permutation(len(self._picks))[: tuning.SAMPLE_ROWS]
        options = rng.random((tuning.TRIES, len(self.cells) + 1)) < 0.5
        # One number stands for the count and the sum. It may wrap: nothing is proven by it.
        marks = self._sign * (
            (self._values[self.cells["start"]] % 2**40).astype(np.int64) * 1021 + 1
        )
        answers = np.sort((options * np.append(marks, 0))[:, self._picks[rows]].sum(axis=2))
        is_new = np.diff(answers, prepend=answers[:, :1] - 1) != 0
        places = np.arange(len(rows))
        equal_pairs = (places - np.maximum.accumulate(is_new * places, axis=1)).sum(axis=1)
        asked: Bools = options[np.argmin(equal_pairs), :-1]
        return asked

    def learn(self, asked: Bools, cells: Cells, reading: Reading, part: Bools | None) -> None:
        """Take in the answer about the `asked` cells of the table, together with `cells`.

        Those are new, or else the `part` of `unlisted`.
        """
        values = self._values[self.cells["start"]]
        counts = reading.fewest - self._by_row(asked.astype(np.int64))
        totals = reading.total - self._by_row(values * asked).astype(self._type_for(reading.total))
        block = _Block(cells, counts, totals, reading.most - reading.fewest, reading.slack)
        if part is not None:
            whole = self._blocks.pop(0)
            rest = _Block(
                whole.cells[~part],
                whole.counts - counts - block.spare,
                whole.totals - totals,
                whole.spare + block.spare,
                whole.slack + block.slack,
            )
            self._blocks.insert(0, rest)
        self._blocks.insert(0, block)
        at = 0
        while at < len(self._blocks):
            at += not self._list(at)
        self._settle()

    def conclude(self) -> None:
        """With no run left, settle what each unlisted block's solutions agree on by themselves."""
        for block in self._blocks:
            solutions, base, sign = self._solve(block, self._work)
            if solutions is not None and len(solutions.picks):
                fewest, most = extremes(solutions.picks, len(base))
                agreed = fewest == most
                self._settled.append((block.cells[agreed], (base + sign * most)[agreed]))
        self.forget()

    def take_settled(self) -> tuple[Cells, Ints]:
        """The cells whose counts have been proven since the last call, and those counts."""
        settled, self._settled = [(NO_CELLS, self._base[:0]), *self._settled], []
        cells, counts = zip(*settled, strict=True)
        return np.concatenate(cells), np.concatenate(counts)

    def _type_for(self, total: int) -> np.dtype[np.generic]:
        return self._values.dtype if abs(total) < 2**60 else np.dtype(object)

    def _by_row(self, by_cell: Whole) -> Whole:
        """For each hypothesis, the sum over all members of their cells' entries."""
        sums: Whole = add_up(by_cell * self._sign, self._picks) + (by_cell * self._base).sum()
        return sums

    def _list(self, at: int) -> bool:
        """Move a block into the table, unless that takes too much work or too many rows."""
        block = self._blocks[at]
        solutions, base, sign = self._solve(block, tuning.MAX_ROWS)
        if solutions is None:
            return False
        rows = solutions.targets
        if not len(rows):
            self.forget()
            return True
        del self._blocks[at]
        self._blocks = [other.for_rows(rows) for other in self._blocks]
        picks = np.where(solutions.picks < 0, -1, solutions.picks + len(self.cells))
        self._picks = np.hstack([self._picks[rows], picks], dtype=np.int32)
        self.cells = np.concatenate([self.cells, block.cells])
        self._base = np.append(self._base, base)
        self._sign = np.append(self._sign, np.full(len(base), sign))
        return True

    def _solve(self, block: _Block, limit: int) -> tuple[Solutions | None, Ints, int]:
        """Solve for whichever kind is the fewer. The solutions' targets are rows of the table."""
        cells, values = block.cells, self._values[block.cells["start"]]
        fewest, most = cells["fewest"], cells["most"]
        sign = 1 if 2 * block.counts.mean() + block.spare <= (fewest + most).sum() else -1
        base = fewest if sign > 0 else most
        totals = sign * (block.totals - (base * values).sum())
        counts = sign * (block.counts - base.sum()) - (block.spare if sign < 0 else 0)
        rows, counts = _within_reach(values, most - fewest, counts, block, totals)
        found = solve(values, most - fewest, counts, totals[rows], self._work, limit, block.slack)
        return found and Solutions(found.picks, rows[found.targets]), base, sign

    def _settle(self) -> None:
        fewest, most = extremes(self._picks, len(self.cells))
        agreed = fewest == most
        self._settled.append((self.cells[agreed], (self._base + self._sign * most)[agreed]))
        renumbered = np.append(np.where(agreed, -1, np.cumsum(~agreed) - 1), -1).astype(np.int32)
        picks = np.sort(renumbered[self._picks])
        self._picks = np.ascontiguousarray(picks[:, (picks >= 0).any(axis=0)])
        self.cells = self.cells[~agreed]
        self._base, self._sign = self._base[~agreed], self._sign[~agreed]


def _within_reach(
    values: Whole, sizes: Ints, least: Ints, block: _Block, totals: Whole
) -> tuple[Ints, Ints]:
    """Each pair of a row and a count in its range at which so many people could make its sum."""
    if not block.spare:
        return np.arange(len(least)), least
    ascending = np.sort(values.astype(np.float64).repeat(sizes))
    margin = block.slack + 1e-9 * np.abs(ascending).sum()
    lowest = np.append(0, ascending.cumsum()) - margin
    highest = np.append(0, ascending[::-1].cumsum()) + margin
    last = min(int(least.max()) + block.spare, len(ascending))
    counts = np.arange(max(int(least.min()), 0), last + 1)
    wanted = totals.astype(np.float64)[:, None]
    is_in_range = (least[:, None] <= counts) & (counts <= least[:, None] + block.spare)
    rows, at = np.nonzero(is_in_range & (lowest[counts] <= wanted) & (wanted <= highest[counts]))
    return rows, counts[at]
