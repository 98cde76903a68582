"""Proofs by linear and integer programming, with SciPy's HiGHS.

A cell is proven to have no members if no solution puts one there, and likewise for non-members.
So the solver is asked for solutions that move as many cells as it can off those ends, until it
shows that none of the rest can move.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, csr_array, eye_array

from anonpsi.core.arrays import Bools, Floats
from anonpsi.inference.proofs.constraints import Constraints
from anonpsi.inference.proofs.work import Work

MOST_ENTRIES = 300_000
MOST_INTEGER_ENTRIES = 30_000
_LARGEST_WEIGHT = 10_000
"""Beyond this, the solver's tolerances could pass for a proof."""
_MOST_NODES = 500
_MOST_SECONDS = 60.0
"""A backstop, since SciPy cannot limit the steps before the first node."""
_INFEASIBLE = 2


def solve_programs(
    constraints: Constraints, may_be_low: Bools, may_be_high: Bools, work: Work, is_whole: bool
) -> Bools:
    """Fix, in place, the unknowns among these that are at one of their bounds in every solution.

    Returns the unknowns for which that was neither shown nor refuted. Unless `is_whole`, solutions
    may be fractions: proofs still hold, and come far sooner, but a fraction refutes nothing.
    """
    matrix = constraints.matrix
    limit = MOST_INTEGER_ENTRIES if is_whole else MOST_ENTRIES
    if matrix.nnz > limit or np.abs(matrix.data).max() > _LARGEST_WEIGHT:
        return may_be_low | may_be_high
    # Each array has a row for the lower bounds, and one for the upper.
    unmoved, unrefuted = np.array([may_be_low, may_be_high]), np.array([may_be_low, may_be_high])
    while unmoved.any() and work.programs > 0 and work.failures > 0:
        work.programs -= 1
        at_low, at_high = unmoved
        solution, is_impossible = _moved(constraints, at_low, at_high, is_whole)
        if is_impossible and not (at_low & at_high).any():
            constraints.high[at_low] = constraints.low[at_low]
            constraints.low[at_high] = constraints.high[at_high]
            unrefuted[:, at_low | at_high] = False
            break
        is_solution = solution is not None and _fits(constraints, np.round(solution))
        if solution is None or (is_whole and not is_solution):
            work.failures -= is_whole
            break
        bounds = np.array([constraints.low, constraints.high])
        unmoved &= np.abs(solution - bounds) < 1e-5
        if is_solution:
            unrefuted &= np.round(solution) == bounds
    undecided: Bools = unrefuted[0] | unrefuted[1]
    return undecided


def _fits(constraints: Constraints, solution: Floats) -> bool:
    """In exact arithmetic, whatever the solver's tolerances let through."""
    answers = constraints.matrix @ solution
    return bool(((constraints.least <= answers) & (answers <= constraints.most)).all())


def _moved(
    constraints: Constraints, at_low: Bools, at_high: Bools, is_whole: bool
) -> tuple[Floats | None, bool]:
    """A solution in which these unknowns are off their bounds, and whether there is none."""
    unknowns = len(at_low)
    identity = eye_array(unknowns, format="csr")
    # Each new unknown is at most one cell's distance from its bound. The cap of 1 makes the
    # solver move many cells a little, in place of one cell far.
    distances = block_array(
        [[identity[np.flatnonzero(at_low)]], [-identity[np.flatnonzero(at_high)]]]
    )
    bounds = np.append(constraints.low[at_low], -constraints.high[at_high])
    count = len(bounds)
    in_all = csr_array(distances.sum(axis=0)[None])
    rows = [[constraints.matrix, None], [distances, -eye_array(count)], [in_all, None]]
    result = milp(
        np.append(np.zeros(unknowns), -np.ones(count)),
        constraints=LinearConstraint(
            block_array(rows, format="csr"),
            np.concatenate([constraints.least, bounds, [bounds.sum() + 0.9]]),
            np.concatenate([constraints.most, np.full(count + 1, np.inf)]),
        ),
        bounds=Bounds(
            np.append(constraints.low, np.zeros(count)),
            np.append(constraints.high, np.ones(count)),
        ),
        integrality=np.append(np.full(unknowns, is_whole), np.zeros(count)),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e9, "time_limit": _MOST_SECONDS},
    )
    if result.x is None:
        return None, result.status == _INFEASIBLE
    return result.x[:unknowns], False
