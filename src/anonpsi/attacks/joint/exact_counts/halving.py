"""What halving a cell of people costs and yields, when each bit of an answer has a price.

A cell is worth halving if the labels that follow, now or after further halvings, are worth more
than the bits that they take. The higher the price, the fewer cells are, and the less work is left.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from anonpsi.attacks.joint.entropy import entropy
from anonpsi.core.arrays import Bools, Floats

MAX_COUNT = 100
"""The largest count that a cell may have."""
PRICES = np.exp2(np.arange(-6, 40, 1 / 8), dtype=np.float32)

Worth = tuple[float, float]
"""What the label of a counted person is worth, and that of any other."""
Grid = NDArray[np.float32]


def place(holds: Bools) -> int:
    """The place in `PRICES` of the highest price at which something holds, or the lowest one."""
    return max(int(holds.sum()) - 1, 0)


def log_ways(size: float, most: int) -> Floats:
    """The log of C(size, k) for k from 0 to `most`, accurate at any size."""
    taken = np.arange(most)
    with np.errstate(divide="ignore"):
        steps = np.log(np.maximum(size - taken, 0) / (taken + 1))
    return np.append(0.0, steps.cumsum())


@lru_cache(maxsize=1024)
def shares(size: int, part: int) -> Floats:
    """`[count, share]`: the chance that `part` of `size` people hold `share` of their `count`."""
    most = min(size, MAX_COUNT)
    rest = np.arange(most + 1)[:, None] - np.arange(most + 1)
    ways = log_ways(part, most) + log_ways(size - part, most)[rest]
    chances: Floats = np.exp(np.where(rest >= 0, ways, -np.inf) - log_ways(size, most)[:, None])
    return chances


@dataclass(frozen=True, eq=False)
class Outlook:
    """A cell of one size. Each array has a row for each count, and a grid a column a price."""

    surplus: Grid
    """The worth of the labels to come, less the price of their bits, when played well."""
    work: Grid
    """The bits that this takes."""
    if_halved: Grid
    """The surplus if it is halved now, worth it or not."""
    bits: Floats
    """The bits in one halving."""
    variance: Floats
    """The variance of one half's count."""


@lru_cache(maxsize=256)
def outlook(size: int, worth: Worth) -> Outlook:
    counts = np.arange(min(size, MAX_COUNT) + 1)
    if_halved, work = np.zeros((2, len(counts), len(PRICES)), np.float32)
    bits, variance = np.zeros((2, len(counts)))
    if size > 1:
        for part in size // 2, size - size // 2:
            half = outlook(part, worth)
            chances = shares(size, part)[:, : len(half.bits)].astype(np.float32)
            if_halved += chances @ half.surplus
            work += chances @ half.work
        first = shares(size, size // 2)
        bits, variance = entropy(first), first @ counts**2 - (first @ counts) ** 2
        if_halved -= bits[:, None] * PRICES
        work += bits[:, None]
    work[if_halved <= 0] = 0
    surplus = np.maximum(if_halved, 0)
    surplus[0] = size * worth[1]
    if size <= MAX_COUNT:
        surplus[size] = size * worth[0]
    return Outlook(surplus, work, if_halved, bits, variance)
