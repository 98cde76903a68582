"""Sorting people into pools by what their features predict."""

from itertools import pairwise

import numpy as np

from anonpsi.attacks.joint.exact_counts import tuning
from anonpsi.attacks.joint.exact_counts.pools import Pool, Rate
from anonpsi.core.arrays import Floats, Ints


def pools_by_prior(prior: Floats) -> tuple[Ints, list[Pool]]:
    """An order of the people, and pools of consecutive places in that order."""
    prior = prior.clip(1e-9, 1 - 1e-9)
    level = (np.log(prior / (1 - prior)) / tuning.LOG_ODDS_STEP).round().astype(np.int16)
    level -= level.min(initial=0)
    sizes, members = np.bincount(level), np.bincount(level, prior)
    rare = np.minimum(members, sizes - members)
    cuts = [0]
    for stop in range(1, len(sizes)):
        if min(rare[cuts[-1] : stop].sum(), rare[stop:].sum()) >= tuning.LEAST_RARE:
            cuts.append(stop)
    pools = []
    for low, high in pairwise([*cuts, len(sizes)]):
        if people := range(int(sizes[:low].sum()), int(sizes[:high].sum())):
            pools.append(
                Pool(people, Rate.around(members[low:high].sum() / len(people), tuning.TRUST))
            )
    # A stable sort keeps the shuffle within a pool, so that its front is a fair sample of it.
    pool_of_level = np.searchsorted(cuts, np.arange(len(sizes)), side="right").astype(np.int16)
    return np.argsort(pool_of_level[level], kind="stable"), pools
