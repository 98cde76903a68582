"""Linear constraints on whole numbers, and the bounds that each one alone puts on them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.compiled import kernel
from anonpsi.inference.closeness import nearest_pairs, sketch_rows

_MOST_SWEEPS = 200
"""Bounds can creep towards each other by 1 a sweep. Stopping early loses proofs, never truth."""


@dataclass(frozen=True, eq=False)
class Constraints:
    """`least <= matrix @ x <= most`, for whole numbers `low <= x <= high`.

    All are whole numbers below 2**53, so floats hold them exactly.
    """

    matrix: csr_array
    least: Floats
    most: Floats
    low: Floats
    high: Floats

    def propagate(self) -> None:
        """Narrow `low` and `high`, in place, as far as single constraints do."""
        matrix = self.matrix
        parts = (
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int32, copy=False),
            matrix.data,
        )
        _propagate(*parts, self.least, self.most, self.low, self.high)

    def open_part(self) -> tuple[Constraints, Ints]:
        """The constraints that still bind, on the unknowns still open; and which those are."""
        cells = np.flatnonzero(self.low < self.high)
        fixed = self.matrix @ np.where(self.low < self.high, 0.0, self.low)
        matrix, low, high = self.matrix[:, cells], self.low[cells], self.high[cells]
        middle, reach = matrix @ (low + high) / 2, abs(matrix) @ (high - low) / 2
        least = np.maximum(self.least - fixed, middle - reach)
        most = np.minimum(self.most - fixed, middle + reach)
        rows = np.flatnonzero((least > middle - reach) | (most < middle + reach))
        return Constraints(matrix[rows], least[rows], most[rows], low, high), cells

    def part(self, rows: Ints, cells: Ints) -> Constraints:
        """These constraints alone. `cells` are all their unknowns, in rising order."""
        matrix = self.matrix if len(rows) == len(self.least) else self.matrix[rows]
        matrix = matrix if len(cells) == len(self.low) else matrix[:, cells]
        return Constraints(
            matrix, self.least[rows], self.most[rows], self.low[cells], self.high[cells]
        )

    def with_differences(self) -> Constraints:
        """The same, with the difference of each two constraints that are nearly alike."""
        one, other = nearest_pairs(sketch_rows(self.matrix, self.high - self.low))[0].T
        lengths = np.diff(self.matrix.indptr)
        # The closest pairs come first, and the others are not worth doubling the matrix for.
        kept = np.cumsum(lengths[one] + lengths[other]) <= max(self.matrix.nnz, 10**7)
        one, other = one[kept], other[kept]
        differences = self.matrix[one] - self.matrix[other]
        differences.eliminate_zeros()
        return Constraints(
            vstack([self.matrix, differences], format="csr"),
            np.append(self.least, self.least[one] - self.most[other]),
            np.append(self.most, self.most[one] - self.least[other]),
            self.low,
            self.high,
        )


@kernel
def _propagate(
    ends: Ints,
    cells: NDArray[np.int32],
    weights: Floats,
    least: Floats,
    most: Floats,
    low: Floats,
    high: Floats,
) -> None:
    for _ in range(_MOST_SWEEPS):
        has_changed = False
        for row in range(len(least)):
            smallest = largest = widest = 0.0
            for at in range(ends[row], ends[row + 1]):
                one, other = weights[at] * low[cells[at]], weights[at] * high[cells[at]]
                smallest += min(one, other)
                largest += max(one, other)
                widest = max(widest, abs(one - other))
            may_rise, may_fall = most[row] - smallest, largest - least[row]
            if not 0 <= min(may_rise, may_fall) < widest:
                continue
            has_changed = True
            for at in range(ends[row], ends[row + 1]):
                cell, weight = cells[at], weights[at]
                up, down = (may_rise, may_fall) if weight > 0 else (may_fall, may_rise)
                was_low, was_high = low[cell], high[cell]
                if up < abs(weight) * (was_high - was_low):
                    high[cell] = was_low + math.floor(up / abs(weight))
                if down < abs(weight) * (was_high - was_low):
                    low[cell] = was_high - math.floor(down / abs(weight))
        if not has_changed:
            break
