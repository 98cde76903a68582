"""The people who are waiting to come into a window, and what is known of their rate."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from anonpsi.attacks.joint.cell_counts import MAX_COUNT
from anonpsi.attacks.joint.entropy import entropy
from anonpsi.attacks.joint.exact_counts import tuning
from anonpsi.attacks.joint.valuation import PRICES, Worth, halving, place
from anonpsi.core.arrays import Floats

_SURE = 1e18


@dataclass(eq=False)
class Rate:
    """A beta distribution of the share of members."""

    members: float = 0.5
    non_members: float = 0.5

    @staticmethod
    def around(mean: float, trust: float) -> Rate:
        """As if `trust` people of the rarer kind had been seen."""
        mean = min(max(mean, 1e-12), 1 - 1e-12)
        seen = trust / min(mean, 1 - mean)
        return Rate(mean * seen, (1 - mean) * seen)

    @property
    def seen(self) -> float:
        return self.members + self.non_members

    @property
    def mean(self) -> float:
        return self.members / self.seen

    @property
    def is_vague(self) -> bool:
        """Whether one of the two kinds has yet to be seen."""
        return min(self.members, self.non_members) < 1

    def flipped(self, flip: bool) -> Rate:
        return Rate(self.non_members, self.members) if flip else self

    def add(self, members: float, size: int) -> None:
        members = min(max(members, 0), size)
        self.members += members
        self.non_members += size - members

    def chances(self, size: int) -> Floats:
        """The chance of each count among `size` people, as far as a cell can hold it."""
        count = np.arange(min(size, MAX_COUNT))
        odds = (size - count) / (count + 1) * (self.members + count)
        odds /= self.non_members + size - count - 1
        logs = np.append(0, np.log(odds).cumsum())
        chances: Floats = np.maximum(np.exp(logs - logs.max()), 1e-100)
        chances /= chances.sum()
        return chances

    def largest_cell(self) -> float:
        """The most people whose count can be trusted to fit in a cell."""
        high = (self.members + 2.5 * math.sqrt(self.members)) / self.seen
        return max(0.7 * MAX_COUNT / high, MAX_COUNT)


@dataclass(eq=False)
class Pool:
    """People who are alike so far. Cells are cut from the front."""

    people: range
    rate: Rate
    members: int | None = None

    @staticmethod
    def counted(people: range, members: int) -> Pool:
        return Pool(people, Rate(members + 1e-9, len(people) - members + 1e-9), members)


def round_size(size: float) -> int:
    """The nearest size with three significant bits: so few sizes occur that plans are reused."""
    step = 1 << max(int(size).bit_length() - 3, 0)
    return max(round(size / step) * step, 1)


@lru_cache(maxsize=4096)
def _break_even_price(log_odds: int, worth: Worth) -> tuple[int, float]:
    rate = Rate(_SURE * 2 ** (log_odds / 8), _SURE)
    size = round_size(tuning.TYPICAL_COUNT / rate.mean)
    chances, cell = rate.chances(size), halving(size, worth)
    bits = entropy(chances)
    price = place(chances @ cell.surplus > bits * PRICES)
    # Where it pays to pass over the poorer cells, larger ones than this make it pay still more.
    kinds = np.array([rate.mean, 1 - rate.mean])
    unchoosy = place(PRICES * entropy(kinds) <= kinds @ worth)
    price = min(price + (price >= unchoosy + 2), len(PRICES) - 1)
    return price, float(bits + chances @ cell.work[:, price]) / size


def break_even_price(rate: Rate, worth: Worth) -> tuple[int, float]:
    """The price at which fresh people just pay for their bits, and the bits a person then takes.

    The price is a place in `PRICES`. `rate` and `worth` are about those who are counted.
    """
    log_odds = math.log2(rate.members / rate.non_members)
    return _break_even_price(round(8 * min(max(log_odds, -42), 3)), worth)


def labels_a_bit(rate: float, worth: Worth) -> float:
    """Roughly what a bit of an answer is worth, where a share `rate` of people are members."""
    flip = rate > 0.5
    price, _ = break_even_price(Rate.around(rate, 1).flipped(flip), worth[::-1] if flip else worth)
    return float(PRICES[price])


class PoolQueue:
    """Pools, best first. `worth` is that of a member's label, then of a non-member's."""

    def __init__(self, pools: Iterable[Pool], worth: Worth) -> None:
        self._worth = worth
        self._heap: list[tuple[float, int, Pool]] = []
        self._added = 0
        for pool in pools:
            self.add(pool)

    def __bool__(self) -> bool:
        return bool(self._heap)

    def add(self, pool: Pool) -> None:
        if pool.people:
            self._added += 1
            heapq.heappush(self._heap, (-self._promise(pool), -self._added, pool))

    @property
    def best(self) -> Pool:
        return self._heap[0][2]

    def pop(self) -> Pool:
        return heapq.heappop(self._heap)[2]

    def price(self, pool: Pool, flip: bool) -> int:
        """The highest price at which the pool is worth working on."""
        worth = self._worth[::-1] if flip else self._worth
        if pool.members is not None:
            count = len(pool.people) - pool.members if flip else pool.members
            if count <= tuning.TYPICAL_COUNT:
                return place(halving(len(pool.people), worth).surplus[count] > 0)
        return break_even_price(pool.rate.flipped(flip), worth)[0]

    def _promise(self, pool: Pool) -> float:
        """The pool's price, with the benefit of the doubt where little of it has been seen."""
        price = self.price(pool, pool.rate.mean > 0.5)
        if pool.members is not None:
            return price
        return price + tuning.OPTIMISM / math.sqrt(
            min(pool.rate.members, pool.rate.non_members) + 1
        )
