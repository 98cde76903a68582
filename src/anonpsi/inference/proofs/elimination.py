"""The unknowns that some combination of the exact answers gives, however many it takes."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from anonpsi.core.arrays import Floats
from anonpsi.inference.proofs.constraints import Constraints

MOST_ENTRIES = 40_000_000
MOST_OPERATIONS = 1e11
_PROBES = 4
_REFINEMENTS = 4


def eliminate(constraints: Constraints) -> None:
    """Fix, in place, each unknown that the equations among the constraints determine.

    Least squares is a linear map from the answers to an estimate. It is also applied to the answers
    of a few random guesses. Where it recovers an unknown of each guess to a millionth, it recovers
    that unknown of any solution, whatever rounding errors it makes on the way.
    """
    rows = np.flatnonzero(constraints.least == constraints.most)
    shape = len(rows), len(constraints.low)
    entries = shape[0] * shape[1]
    if len(rows) < 2 or entries > MOST_ENTRIES or entries * min(shape) > MOST_OPERATIONS:
        return
    matrix = constraints.matrix[rows].toarray()
    widths = constraints.high - constraints.low
    guesses = np.random.default_rng(0).normal(size=(shape[1], _PROBES)) * widths[:, None]
    above_low = constraints.least[rows] - matrix @ constraints.low
    estimates = _least_squares(matrix, np.column_stack([above_low, matrix @ guesses]))
    found = np.round(estimates[:, 0])
    is_fixed = (np.abs(estimates[:, 1:] - guesses) < 1e-6).all(axis=1)
    is_fixed &= (np.abs(estimates[:, 0] - found) < 1e-2) & (found >= 0) & (found <= widths)
    constraints.low[is_fixed] += found[is_fixed]
    constraints.high[is_fixed] = constraints.low[is_fixed]


def _least_squares(matrix: Floats, answers: Floats) -> Floats:
    """The smallest solution for each column of answers. `matrix` is scaled in place."""
    norms = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))[:, None]
    matrix /= norms
    answers = answers / norms
    is_wide = matrix.shape[0] <= matrix.shape[1]
    gram = matrix @ matrix.T if is_wide else matrix.T @ matrix
    # The ridge lets dependent rows be factored, and the refinements take its bias out again.
    gram[np.diag_indices(len(gram))] += 1e-13 * gram.trace()
    factor = cho_factor(gram, overwrite_a=True)
    solution = np.zeros((matrix.shape[1], answers.shape[1]))
    for _ in range(_REFINEMENTS):
        rest = answers - matrix @ solution
        step = matrix.T @ cho_solve(factor, rest) if is_wide else cho_solve(factor, matrix.T @ rest)
        solution += step
    return solution
