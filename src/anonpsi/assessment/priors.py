"""Each target's chance of being a member, from features and other people's memberships."""

import numpy as np
from numpy.random import Generator

from anonpsi.core.arrays import Bools, Floats


def learn_prior(features: Floats, is_member: Bools, rng: Generator) -> Floats:
    """The share of members among the people of the other folds who have the same features."""
    _, kind = np.unique(features, axis=0, return_inverse=True)
    fold = rng.permutation(len(is_member)) % 5
    prior = np.empty(len(is_member))
    for held_out in (fold == k for k in range(5)):
        kinds, labels = kind[~held_out], is_member[~held_out]
        rate = (labels.sum() + 0.5) / (len(labels) + 1)
        members = np.bincount(kinds, labels, kind.max() + 1)
        people = np.bincount(kinds, minlength=kind.max() + 1)
        prior[held_out] = ((members + 20 * rate) / (people + 20))[kind[held_out]]
    return prior
