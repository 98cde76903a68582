"""Every solution of a log of counts, found as the partner who asked them would have found it.

The counts are taken in order. Cells that no count has told apart so far are one block, and a
solution gives only the members of each block. An adaptive partner asks what it can decode, so such
solutions stay few even where those of the single cells do not.
"""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from anonpsi.core.arrays import Bools, Floats, Ints
from anonpsi.inference.proofs.constraints import Constraints
from anonpsi.inference.proofs.enumeration import MOST_UNKNOWNS
from anonpsi.inference.proofs.work import Work

_MOST_ENTRIES = 30_000_000
"""Solutions times blocks, held at once."""
_ENTRIES_A_STATE = 40
"""So many cost about as much as one state of the other enumeration."""
_LEAST_STEP = 200
"""In states: what splitting a block costs, however few the solutions are."""
_MOST_PASSED_OVER = 3

_Solutions = NDArray[np.int32]
"""A row for each block, and a column for each solution."""


def refine_solutions(constraints: Constraints, work: Work) -> bool:
    """Narrow the bounds, in place, by the counts that can be afforded. True if that is all."""
    if max(constraints.matrix.shape) > MOST_UNKNOWNS:
        return False
    matrix, low, high = constraints.matrix.toarray(), constraints.low, constraints.high
    is_count = ((matrix == 0) | (matrix == 1)).all(axis=1)
    block_of = np.full(len(low), -1)  # Those whom no count has covered yet are in no block.
    solutions: _Solutions = np.zeros((0, 1), np.int32)
    passed_over = 0
    allowed = work.states // 4  # The rest is for a log that was not asked in this way.
    share = Work(states=allowed)
    for row in np.flatnonzero(is_count):
        ends = constraints.least[row], constraints.most[row]
        refined = _with_count(solutions, block_of, matrix[row] == 1, ends, low, high, share)
        if refined is not None:
            solutions, block_of = refined
        elif (passed_over := passed_over + 1) == _MOST_PASSED_OVER:
            break
    for block, members in enumerate(solutions):
        cells = block_of == block
        fewest, most = low[cells], high[cells]
        low[cells] = np.maximum(fewest, members.min() - (most.sum() - most))
        high[cells] = np.minimum(most, members.max() - (fewest.sum() - fewest))
    work.states -= allowed - share.states
    return bool(is_count.all() and not passed_over)


def _with_count(
    solutions: _Solutions,
    block_of: Ints,
    is_asked: Bools,
    ends: tuple[float, float],
    low: Floats,
    high: Floats,
    work: Work,
) -> tuple[_Solutions, Ints] | None:
    """The solutions that also fit this count, and the finer blocks."""
    block_of = block_of.copy()

    def asked_range(block: int) -> tuple[Floats, Floats]:
        """In each solution, the fewest and the most members in the block's part of the count."""
        inside, outside = ((block_of == block) & (is_asked == side) for side in (True, False))
        fewest, most = low[inside].sum(), high[inside].sum()
        if block < 0:
            return np.full(solutions.shape[1], fewest), np.full(solutions.shape[1], most)
        return (
            np.maximum(fewest, solutions[block] - high[outside].sum()),
            np.minimum(most, solutions[block] - low[outside].sum()),
        )

    blocks = np.unique(block_of[is_asked])[::-1].tolist()
    # The least and the most that the count can still come to, in each solution.
    least, most = reduce(np.add, (np.array(asked_range(block)) for block in blocks))
    for block in blocks:
        fewest, utmost = asked_range(block)
        least, most = least - fewest, most - utmost
        first, last = np.maximum(fewest, ends[0] - most), np.minimum(utmost, ends[1] - least)
        choices = np.maximum(last - first + 1, 0).astype(np.int64)
        entries = int(choices.sum()) * (len(solutions) + 1)
        if not 0 < entries <= min(_MOST_ENTRIES, work.states * _ENTRIES_A_STATE):
            return None
        work.states -= max(entries // _ENTRIES_A_STATE, _LEAST_STEP)
        before = np.repeat(np.arange(len(choices)), choices)
        values = np.arange(len(before)) + (first + choices - choices.cumsum())[before]
        solutions, least, most = solutions[:, before], least[before] + values, most[before] + values
        if block < 0 or not is_asked[block_of == block].all():
            block_of[(block_of == block) & is_asked] = len(solutions)
            solutions = np.vstack([solutions, values.astype(np.int32)])
            if block >= 0:
                solutions[block] -= solutions[-1]
    return solutions, block_of
