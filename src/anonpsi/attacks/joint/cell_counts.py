"""The chances of the counts in a cell of people and in its parts, accurate at any size."""

import math
from functools import lru_cache

import numpy as np

from anonpsi.core.arrays import Floats

MAX_COUNT = 100
"""The largest count that a cell may have in a search on exact counts."""


def log_ways(size: float, most: int) -> Floats:
    """The log of C(size, k) for k from 0 to `most`."""
    taken = np.arange(most)
    with np.errstate(divide="ignore"):
        steps = np.log(np.maximum(size - taken, 0) / (taken + 1))
    return np.append(0.0, steps.cumsum())


def binomial(size: int, rate: float, most: int) -> Floats:
    """The chance of each count up to `most`, among `size` people of whom `rate` are counted."""
    counts = np.arange(min(size, most) + 1)
    of_one_way = counts * math.log(rate) + (size - counts) * math.log1p(-rate)
    chances: Floats = np.exp(log_ways(size, len(counts) - 1) + of_one_way)
    return chances


@lru_cache(maxsize=1024)
def shares(size: int, part: int, most: int) -> Floats:
    """`[count, share]`: the chance that `part` of `size` people hold `share` of their `count`."""
    most = min(size, most)
    rest = np.arange(most + 1)[:, None] - np.arange(most + 1)
    ways = log_ways(part, most) + log_ways(size - part, most)[rest]
    chances: Floats = np.exp(np.where(rest >= 0, ways, -np.inf) - log_ways(size, most)[:, None])
    return chances
