"""Two ways to get a sum with weights of the partner's choosing, past the protections on it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from anonpsi.attacks.nsum.tolerance import noise_reach
from anonpsi.core.arrays import Ints
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle, Query
from anonpsi.core.people import People
from anonpsi.core.rules import Noise

_LARGEST = 2**62


@dataclass(frozen=True)
class Reading:
    number: int
    """The sum of the members' weights."""
    count: int | None = None
    """The members asked about beyond the padding, where `Channel.has_count` promised it."""


class Channel(ABC):
    """Carries a weighted sum. Weights are multiplied by a unit that no error reaches half of."""

    is_mere_count = False
    """With weights of 1 it is an ordinary count, to which no limit applies."""

    def __init__(self, known: Knowledge, noise: Noise | None, step: int) -> None:
        self._size, self._rules = known.size, known.rules
        self.doubt = 0.0 if noise is None else 0.01 / max(known.size, 10)
        """The chance that any answer is misread. It is far below a blind guess's at any rate."""
        reach = noise_reach(noise, self.doubt / max(known.rules.budget, 1))
        self.unit = max(math.ceil(2 * reach) + (step if step > 1 else 0), 1)
        self._threshold = self._rules.min_count
        if self._threshold:
            self._threshold += math.ceil(noise_reach(self._rules.noise, 1e-3))
        self.padding, self._padding_members = 0, 0
        """The people before this position have a known count, and lift answers over a minimum."""

    @property
    @abstractmethod
    def capacity(self) -> int:
        """The most that everyone's weights may add up to."""

    @property
    def heaviest(self) -> int:
        """The most that one person may weigh."""
        return self.capacity

    @property
    def has_count(self) -> bool:
        """Whether the exact count comes beside the sum."""
        return False

    @abstractmethod
    def read(self, psi: Oracle, people: People, weights: Ints) -> Reading | None:
        """Spend one run. Returns None if the answer is withheld."""

    def offer_padding(self, people: int, members: int) -> None:
        """Tell it that there are so many members among the first so many people."""
        if self._padding_members < self._threshold:
            self.padding, self._padding_members = people, members


class ChosenValues(Channel):
    """The weights are the values that the partner supplies. Rounding leaves the sum alone."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, known.rules.sum_noise, 1)

    @property
    def capacity(self) -> int:
        return ((1 << self._rules.sum_bits) - 1) // self.unit

    @property
    def heaviest(self) -> int:
        bound = self._rules.value_bound
        return self.capacity if bound is None else min(bound // self.unit, self.capacity)

    @property
    def has_count(self) -> bool:
        is_exact = self._rules.noise is None and self._rules.round_to == 1
        return is_exact and self._padding_members >= self._threshold

    def read(self, psi: Oracle, people: People, weights: Ints) -> Reading | None:
        # People of value 0 raise the count and leave the sum as it is.
        is_enough = self._padding_members >= self._threshold
        people, weights = _with_front(self.padding if is_enough else self._size, people, weights)
        answer = psi.ask(Query(people, values=weights * self.unit))
        if answer.total is None:
            return None
        number = (answer.total + self.unit // 2) // self.unit
        if self.has_count and answer.count is not None:
            return Reading(number, round(answer.count) - self._padding_members)
        return Reading(number)


class Repeats(Channel):
    """The weights are how often each person is listed, and the count is their sum."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, known.rules.noise, known.rules.round_to)
        self.is_mere_count = known.rules.why_inexact is None

    @property
    def capacity(self) -> int:
        rows = min(max(self._rules.max_input, self._rules.min_input), _LARGEST)
        return (rows - self.padding * self._padding_repeats) // self._scale

    def offer_padding(self, people: int, members: int) -> None:
        """Keep whichever padding leaves the most room."""
        before, room = (self.padding, self._padding_members), self.capacity
        self.padding, self._padding_members = people, members
        if self.capacity <= room:
            self.padding, self._padding_members = before

    def read(self, psi: Oracle, people: People, weights: Ints) -> Reading | None:
        if self.is_mere_count and (weights == 1).all():
            return Reading(psi.count(people))
        people, weights = _with_front(self.padding, people, weights)
        repeats = weights * self._scale + self._padding_repeats * (people.starts < self.padding)
        count = psi.ask(Query(people, repeats=repeats)).count
        if count is None:
            return None if self.padding else Reading(0)
        count -= self._padding_repeats * self._padding_members
        # Rounding takes halves upwards, so a count that is half a unit off is too high.
        return Reading(math.ceil(Fraction(count) / self._scale - Fraction(1, 2)))

    @property
    def _padding_repeats(self) -> int:
        if not self._padding_members:
            return 0
        return -(-self._threshold // self._padding_members)

    @property
    def _scale(self) -> int:
        """With no padding yet, one member must pass the minimum, so that silence means none."""
        if self._padding_members or not self._threshold:
            return self.unit
        return max(self.unit, self._rules.min_count + self.unit // 2)


def _with_front(stop: int, people: People, weights: Ints) -> tuple[People, Ints]:
    """Add everyone else before `stop`, with a weight of 0. No span may cross `stop`."""
    if not stop:
        return people, weights
    rest = people.select(people.starts < stop).complement(stop)
    return People.join([people, rest]), np.append(weights, np.zeros(len(rest.starts), np.int64))
