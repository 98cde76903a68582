"""What a cell of people is worth when an answer's bits have a price.

An answer with many digits serves many cells at once, so each cell can be valued by itself: the
people whom it will expose, less the price of the bits that this takes. Its *yield* is the highest
price at which it is still worth asking about, in people a bit.

Sizes are powers of two, named by their `level`. Counts are of the rarer kind of people.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from anonpsi.core.arrays import Floats
from anonpsi.core.knowledge import Goal, worth

PRICES = 2.0 ** np.arange(-12, 40, 0.25)
_PRICE_LIST = PRICES.tolist()
MOST_RARE = 32
"""A cell that holds more of the rare kind than this is not valued."""
_HORIZON = 12
"""Looking further ahead changes next to nothing."""
_WAYS = np.array([[math.comb(n, k) for k in range(MOST_RARE + 1)] for n in range(MOST_RARE + 1)])


@dataclass(frozen=True)
class Valuation:
    """What a person of each kind is worth, and how finely one run can cut a cell."""

    rare: float
    common: float
    deepest_cut: int
    """One run cuts a cell into at most 2**deepest_cut parts."""

    @staticmethod
    def of(goal: Goal, members_are_rare: bool, deepest_cut: int) -> "Valuation":
        member, non_member = worth(goal)
        if members_are_rare:
            return Valuation(member, non_member, deepest_cut)
        return Valuation(non_member, member, deepest_cut)

    def cell(self, level: int, runs: int) -> Floats:
        """The net worth of a cell of each known count (row) at each price, with `runs` to go."""
        return _cell(self, level, min(runs, level, _HORIZON))

    def fresh(self, level: int, rate: float, runs: int) -> Floats:
        """The worth at each price of learning a cell's count, before paying for that."""
        worths: Floats = binomial(1 << level, rate) @ self.cell(level, runs)
        return worths

    def best_cut(self, size: int, count: int, runs: int, price: float) -> tuple[float, int]:
        """The yield of a cell of known count, and how deep to cut it now at `price`.

        It stands for the valued cell that is most like it.
        """
        level = (size - 1).bit_length()
        while count > MOST_RARE:
            level, count = level - 1, count // 2
        return _best_cut(self, level, count, min(runs, level, _HORIZON), _price_column(price))


def _price_column(price: float) -> int:
    return min(bisect_left(_PRICE_LIST, price), len(PRICES) - 1)


def break_even(worths: Floats, bits: Floats | float) -> Floats:
    """The price at which `worths`, which has a column for each price, just pays for `bits`."""
    bits = np.expand_dims(np.maximum(bits, 1e-9), -1)
    net = worths - bits * PRICES
    last = np.expand_dims(np.clip((net > 0).sum(axis=-1) - 1, 0, len(PRICES) - 2), -1)
    here, after = np.take_along_axis(net, last, -1), np.take_along_axis(net, last + 1, -1)
    between = PRICES[last] + (PRICES[last + 1] - PRICES[last]) * here / (here - after)
    prices: Floats = between.clip(0)[..., 0]
    return prices


def cut_bits(size: int, count: int, parts: int) -> float:
    """The bits that it takes to encode the counts of all but one of a cell's equal parts."""
    if count == 1:
        return math.log2(parts)
    part = -(-size // parts)
    return (parts - 1) * math.log2(min(part, count, size - count) + 1)


def binomial(size: int, rate: float) -> Floats:
    """The chance of each count up to `MOST_RARE`."""
    counts = np.arange(min(size, MOST_RARE) + 1)
    log_ways = _log_falling(size)[counts] - np.log(np.maximum(counts, 1)).cumsum()
    chances: Floats = np.exp(
        log_ways + counts * math.log(rate) + (size - counts) * math.log1p(-rate)
    )
    return chances


@lru_cache(maxsize=2048)
def _cell(valuation: Valuation, level: int, runs: int) -> Floats:
    size = 1 << level
    worths = np.zeros((min(size, MOST_RARE) + 1, len(PRICES)))
    for depth in range(1, min(level, valuation.deepest_cut) + 1 if runs else 0):
        gains, bits = _cut(valuation, level, depth, runs)
        worths = np.maximum(worths, gains - np.outer(bits, PRICES))
    worths[0] = valuation.common * size
    if size <= MOST_RARE:
        worths[size] = valuation.rare * size
    return worths


@lru_cache(maxsize=1 << 14)
def _best_cut(
    valuation: Valuation, level: int, count: int, runs: int, column: int
) -> tuple[float, int]:
    cuts = [
        _cut(valuation, level, depth, runs)
        for depth in range(1, min(level, valuation.deepest_cut) + 1)
    ]
    gains, bits = (np.array([cut[part][count] for cut in cuts]) for part in (0, 1))
    best = float(break_even(gains, bits).max())
    column = min(column, max(_price_column(best) - 1, 0))
    return best, 1 + int(np.argmax(gains[:, column] - bits * PRICES[column]))


@lru_cache(maxsize=512)
def _cut(valuation: Valuation, level: int, depth: int, runs: int) -> tuple[Floats, Floats]:
    """For each count: what the 2**depth parts of a cell are worth, and the bits that they take."""
    size, parts = 1 << level, 1 << depth
    gains = parts * _shares(size, size >> depth) @ valuation.cell(level - depth, runs - 1)
    return gains, np.array([cut_bits(size, count, parts) for count in range(len(gains))])


@lru_cache(maxsize=512)
def _shares(size: int, part: int) -> Floats:
    """The chance of each count (column) in a part, given the count (row) in the whole."""
    whole, inside = np.ogrid[: min(size, MOST_RARE) + 1, : min(part, MOST_RARE) + 1]
    orders = _log_falling(part)[inside] + _log_falling(size - part)[(whole - inside).clip(0)]
    # Only counts that cannot occur pass the clip, and they have no ways.
    chances: Floats = _WAYS[whole, inside] * np.exp(
        (orders - _log_falling(size)[whole]).clip(max=0)
    )
    return chances


@lru_cache(maxsize=512)
def _log_falling(size: int) -> Floats:
    """The log of size × (size − 1) × …, for each number of factors."""
    factors = size - np.arange(MOST_RARE)
    logs = np.where(factors > 0, np.log(factors.clip(1)), -np.inf)
    return np.append(0, logs.cumsum())
