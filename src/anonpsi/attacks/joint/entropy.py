"""Entropy and mutual information, in bits."""

import numpy as np

from anonpsi.core.arrays import Floats


def entropy(chances: Floats) -> Floats:
    """The bits in each distribution along the last axis."""
    bits: Floats = -(chances * np.log2(np.maximum(chances, 1e-300))).sum(axis=-1)
    return bits


def information(counts: Floats, outcomes: Floats) -> Floats:
    """The bits that an answer holds, for each row of chances of the counts.

    `outcomes` has a row for each count, with the chance of each answer.
    """
    bits: Floats = entropy(counts @ outcomes) - counts @ entropy(outcomes)
    return bits
