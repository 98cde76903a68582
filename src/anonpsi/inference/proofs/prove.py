"""A person is proven when all the memberships that fit the answers agree on them.

Deciding that is NP-hard, so cheap steps come first, and the search after them is limited.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from anonpsi.core.arrays import Bools, Floats, Ints
from anonpsi.inference.cells import Cells, components
from anonpsi.inference.proofs.constraints import Constraints
from anonpsi.inference.proofs.elimination import eliminate
from anonpsi.inference.proofs.enumeration import enumerate_solutions
from anonpsi.inference.proofs.programs import solve_programs
from anonpsi.inference.proofs.refinement import refine_solutions
from anonpsi.inference.proofs.work import Work

_MOST_ROUNDS = 30
_FEW_CELLS = 32
"""Constraints on so few cells are searched by themselves, where the whole is too large."""


@dataclass(frozen=True, eq=False)
class Proof:
    """For each cell: bounds on its members, and whether the search ended too soon to say more."""

    low: Floats
    high: Floats
    is_undecided: Bools


def prove(
    cells: Cells, least: Floats, most: Floats, among: Bools | None = None, work: Work | None = None
) -> Proof:
    """What follows if each question's members add up to between `least` and `most`.

    Args:
        cells: The questions.
        least: For each question, a whole number or minus infinity.
        most: For each question, a whole number or infinity.
        among: The cells that are worth a search. The default is all of them.
        work: The limit on the search.
    """
    sizes = cells.sizes.astype(np.float64)
    whole = Constraints(cells.matrix, least, most, np.zeros(len(sizes)), sizes.copy())
    wanted = np.ones(len(sizes), bool) if among is None else among.copy()
    search = _Search(whole, sizes, wanted, work or Work())
    search.deduce()
    enumerations = search.refine, search.enumerate_whole, search.enumerate_short
    for step in *enumerations, search.relaxed, search.integer:
        if search.is_unsettled().any() and search.in_parts(step):
            search.deduce()
            search.in_parts(search.enumerate_whole)
    return Proof(whole.low, whole.high, search.is_unsettled())


class _Search:
    """Narrows the bounds of `whole`. Its steps take a connected part, and the cells in it."""

    def __init__(self, whole: Constraints, sizes: Floats, wanted: Bools, work: Work) -> None:
        self._whole, self._sizes, self._wanted, self._work = whole, sizes, wanted, work
        self._too_hard: set[bytes] = set()

    def is_unsettled(self) -> Bools:
        """The wanted cells that may yet turn out to hold only members, or none."""
        low, high = self._whole.low, self._whole.high
        may_be_pure: Bools = (low == 0) | (high == self._sizes)
        return self._wanted & (low < high) & may_be_pure

    def deduce(self) -> None:
        """Apply the cheap steps until they fix no more cells."""
        self._whole.propagate()
        for _ in range(_MOST_ROUNDS):
            if not self.in_parts(self._deduce_part):
                break
            self._whole.propagate()

    def in_parts(self, step: Callable[[Constraints, Ints], None]) -> bool:
        """Apply a step to each part that holds an unsettled cell. True if it fixed a cell."""
        is_unsettled = self.is_unsettled()
        if not is_unsettled.any():
            return False
        rest, open_cells = self._whole.open_part()
        is_alone = np.ones(len(open_cells), bool)
        for rows, columns in components(rest.matrix):
            cells = open_cells[columns]
            is_alone[columns] = False
            if is_unsettled[cells].any():
                part = rest.part(rows, columns)
                step(part, cells)
                self._whole.low[cells], self._whole.high[cells] = part.low, part.high
        self._wanted[open_cells[is_alone]] = False
        return bool((self._whole.low == self._whole.high)[open_cells].any())

    def _deduce_part(self, part: Constraints, cells: Ints) -> None:
        if len(part.least) == 1:
            part.propagate()
            if (np.abs(part.matrix.data) == 1).all():  # Propagation is all there is to one count.
                self._wanted[cells] = False
            return
        part.with_differences().propagate()
        if (part.low < part.high).all():
            eliminate(part)

    def refine(self, part: Constraints, cells: Ints) -> None:
        if refine_solutions(part, self._work):
            self._wanted[cells] = False

    def enumerate_whole(self, part: Constraints, cells: Ints) -> None:
        if cells.tobytes() in self._too_hard:
            return
        if enumerate_solutions(part, self._work):
            self._wanted[cells] = False
        else:
            self._too_hard.add(cells.tobytes())

    def enumerate_short(self, part: Constraints, cells: Ints) -> None:
        """What some of the constraints prove is proven, though the others might prove more."""
        every = part.with_differences()
        short = np.flatnonzero(np.diff(every.matrix.indptr) <= _FEW_CELLS)
        is_unsettled = self.is_unsettled()[cells]

        def search(rows: Ints, columns: Ints) -> bool:
            if not is_unsettled[columns].any():
                return True
            small = every.part(rows, columns)
            is_done = len(columns) < len(cells) and enumerate_solutions(small, self._work)
            part.low[columns], part.high[columns] = small.low, small.high
            return is_done

        for rows, columns in components(every.matrix[short]):
            if not search(short[rows], columns):
                for row in short[rows]:
                    alone = every.matrix[[row]]
                    if (np.abs(alone.data) > 1).any():
                        search(np.array([row]), np.sort(alone.indices))

    def relaxed(self, part: Constraints, cells: Ints) -> None:
        self._by_programs(part, cells, is_whole=False)

    def integer(self, part: Constraints, cells: Ints) -> None:
        self._by_programs(part, cells, is_whole=True)

    def _by_programs(self, part: Constraints, cells: Ints, is_whole: bool) -> None:
        wanted = self._wanted[cells]
        ends = wanted & (part.low == 0), wanted & (part.high == self._sizes[cells])
        self._wanted[cells] = solve_programs(part, *ends, self._work, is_whole)
