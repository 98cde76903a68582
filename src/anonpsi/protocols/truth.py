"""Who is a member, in one trial."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.random import Generator

from anonpsi.core.arrays import Bools, Ints
from anonpsi.core.people import People

_NUMPY_LIMIT = 10**9


class Truth(Protocol):
    @property
    def size(self) -> int: ...

    def members_in(self, people: People) -> Ints:
        """The number of members in each span."""


class DrawnTruth:
    """Members in random order, decided only as far as someone looks.

    The count before a position is drawn when first needed, given the counts on both sides of it.
    That is the same distribution as a shuffle, at a cost that does not depend on the size.
    """

    def __init__(self, size: int, members: int, rng: Generator) -> None:
        self.size = 0
        self._rng = rng
        self._cuts = [0]
        self._before = {0: 0}
        self.extend(size, members)

    def extend(self, size: int, members: int) -> None:
        """Add people, shuffled among themselves, after those who are there."""
        if size:
            self._before[self.size + size] = self._before[self.size] + members
            self.size += size
            self._cuts.append(self.size)

    def members_in(self, people: People) -> Ints:
        before = self._members_before
        spans = zip(people.starts.tolist(), people.stops.tolist(), strict=True)
        return np.array([-before(start) + before(stop) for start, stop in spans], np.int64)

    def _members_before(self, cut: int) -> int:
        if cut not in self._before:
            at = bisect_left(self._cuts, cut)
            low, high = self._cuts[at - 1], self._cuts[at]
            between = self._before[high] - self._before[low]
            drawn = hypergeometric(between, high - low - between, cut - low, self._rng)
            self._before[cut] = self._before[low] + drawn
            self._cuts.insert(at, cut)
        return self._before[cut]


def hypergeometric(good: int, bad: int, taken: int, rng: Generator) -> int:
    """The good ones among `taken` of `good + bad`, at sizes beyond NumPy's limit too."""
    if not (good and bad and taken):
        return taken if good else 0
    if max(good, bad) < _NUMPY_LIMIT:
        return int(rng.hypergeometric(good, bad, taken))
    # Take each one independently, then make up the difference at random, which is far smaller.
    share = taken / (good + bad)
    some_good, some_bad = int(rng.binomial(good, share)), int(rng.binomial(bad, share))
    surplus = some_good + some_bad - taken
    if surplus >= 0:
        return some_good - hypergeometric(some_good, some_bad, surplus, rng)
    return some_good + hypergeometric(good - some_good, bad - some_bad, -surplus, rng)


@dataclass(frozen=True, eq=False)
class ListedTruth:
    """Members given person by person, with their values and matching identifiers if any."""

    is_member: Bools
    values: Ints | None = None
    matches: Bools | None = None

    @property
    def size(self) -> int:
        return len(self.is_member)

    @cached_property
    def _before(self) -> Ints:
        return np.append(0, np.cumsum(self.is_member, dtype=np.int64))

    def members_in(self, people: People) -> Ints:
        return self._before[people.stops] - self._before[people.starts]
