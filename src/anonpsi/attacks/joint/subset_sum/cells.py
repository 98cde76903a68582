"""Cells: people of equal value who are asked about together, so that only their count matters."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from anonpsi.core.arrays import Ints

Cells = NDArray[Any]

_FIELDS = (
    "start",  # Positions are in the pool's order, which is by value.
    "size",
    "fewest",  # The range of counts that is possible before it is asked about.
    "most",
    "other_half",  # Where it is half of a cell of known count: the size of the half after it,
    "both_halves",  # and the count of the two.
)
_CELL = np.dtype([(field, np.int64) for field in _FIELDS])
NO_CELLS: Cells = np.zeros(0, _CELL)


def fresh_cells(starts: Ints, sizes: Ints) -> Cells:
    cells = np.zeros(len(starts), _CELL)
    cells["start"], cells["size"], cells["most"] = starts, sizes, sizes
    return cells


def first_halves(starts: Ints, sizes: Ints, counts: Ints) -> Cells:
    """What to ask about next of cells whose counts are known."""
    cells = fresh_cells(starts, sizes // 2)
    cells["other_half"], cells["both_halves"] = sizes - sizes // 2, counts
    cells["fewest"] = np.maximum(counts - cells["other_half"], 0)
    cells["most"] = np.minimum(counts, cells["size"])
    return cells
