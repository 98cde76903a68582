"""Two ways to get a sum with weights of the partner's choosing, past the protections on it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from anonpsi.attacks.joint.summing.meter import live_columns
from anonpsi.attacks.nsum.tolerance import misreading_chance, noise_reach
from anonpsi.core.arrays import Ints
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Answer, Oracle, Query
from anonpsi.core.people import People
from anonpsi.core.rules import Noise

Weighted = tuple[People, Ints]
"""People, and a weight for each of their spans."""

_LARGEST, _LARGEST_NOISY = 2**62, 2**46
"""The most rows to use. A noisy count is a float, which must keep its last digits."""
_LEAST_LANE = 32
"""The capacity below which a lane is better merged with another."""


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
    lanes = 1
    """The numbers that one run carries."""

    def __init__(self, known: Knowledge, noise: Noise | None, step: int) -> None:
        self._size, self._rules = known.size, known.rules
        self.doubt = 0.0 if noise is None else misreading_chance(known.size)
        """The chance that any answer is misread."""
        reach = noise_reach(noise, self.doubt / max(known.rules.budget, 1) / known.rules.id_count)
        self.unit = max(math.ceil(2 * reach) + (step if step > 1 else 0), 1)
        self._columns = live_columns(known)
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
    def bits(self) -> float:
        """About what one run spells out."""
        return self.lanes * math.log2(min(self.capacity, 2 * self.heaviest) + 1)

    def room(self, rate: float) -> float:
        """About the capacity once there is padding, where this share of people are members."""
        return self.capacity

    @property
    def has_count(self) -> bool:
        """Whether the exact count comes beside the sum."""
        return False

    @abstractmethod
    def read(self, psi: Oracle, lanes: Sequence[Weighted]) -> list[Reading | None]:
        """Spend one run on a number for each lane. None means that the answer is withheld."""

    def offer_padding(self, people: int, members: int) -> None:
        """Tell it that there are so many members among the first so many people."""
        if self._padding_members < self._threshold:
            self.padding, self._padding_members = people, members


class ChosenValues(Channel):
    """The weights are the values that the partner supplies. Rounding leaves the sum alone."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, known.rules.sum_noise, 1)
        # One identifier's count above the minimum is enough to get the sum.
        self._threshold *= self._columns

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
        is_whole = self._columns == 1 or not self._threshold
        return is_exact and is_whole and self._padding_members >= self._threshold

    def read(self, psi: Oracle, lanes: Sequence[Weighted]) -> list[Reading | None]:
        # People of value 0 raise the count and leave the sum as it is.
        is_enough = self._padding_members >= self._threshold
        people, weights = _with_front(self.padding if is_enough else self._size, *lanes[0])
        answer = psi.ask(Query(people, values=weights * self.unit))
        if answer.total is None:
            return [None]
        number = (answer.total + self.unit // 2) // self.unit
        count = Answer(answer.counts[: self._columns]).count
        if self.has_count and count is not None:
            return [Reading(number, round(count) - self._padding_members)]
        return [Reading(number)]


class Repeats(Channel):
    """The weights are how often each person is listed, and the count is their sum.

    Where every identifier is sure to match a member, each one's count is a lane of its own.
    """

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, known.rules.noise, known.rules.round_to)
        largest = _LARGEST if known.rules.noise is None else _LARGEST_NOISY
        self._rows = min(max(known.rules.max_input, known.rules.min_input), largest)
        is_held = known.has_id is None or known.has_id.all()
        if is_held and min(known.match_rates or [1]) == 1:
            self.lanes = min(max(self.capacity // _LEAST_LANE, 1), known.rules.id_count)
        self.is_mere_count = known.rules.why_inexact is None and self.lanes == 1
        self._can_pad = self._columns == self.lanes == 1
        """Padding lifts only one identifier's count."""

    @property
    def capacity(self) -> int:
        return (self._rows - self.padding * self._padding_repeats) // self._scale // self.lanes

    @property
    def bits(self) -> float:
        return self.lanes * math.log2(self.room(0.5) + 1) if self.capacity else 0.0

    def room(self, rate: float) -> float:
        if not self._can_pad:
            return self.capacity
        return max(self.capacity, (self._rows - self._threshold / rate) / self.unit)

    def offer_padding(self, people: int, members: int) -> None:
        """Keep whichever padding leaves the most room."""
        if not self._can_pad:
            return
        before, room = (self.padding, self._padding_members), self.capacity
        self.padding, self._padding_members = people, members
        if self.capacity <= room:
            self.padding, self._padding_members = before

    def read(self, psi: Oracle, lanes: Sequence[Weighted]) -> list[Reading | None]:
        if self.lanes > 1:
            people = People.join(people for people, _ in lanes)
            repeats = np.concatenate([weights for _, weights in lanes]) * self._scale
            columns = np.repeat(1 << np.arange(len(lanes)), [len(weights) for _, weights in lanes])
            counts = psi.ask(Query(people, repeats=repeats, columns=columns)).counts
            return [Reading(self._number(count)) for count in counts[: len(lanes)]]
        if self.is_mere_count and (lanes[0][1] == 1).all():
            return [Reading(psi.count(lanes[0][0]))]
        people, weights = _with_front(self.padding, *lanes[0])
        repeats = weights * self._scale + self._padding_repeats * (people.starts < self.padding)
        counts = psi.ask(Query(people, repeats=repeats)).counts[: self._columns]
        if self._padding_repeats and None in counts:
            return [None]
        return [Reading(sum(map(self._number, counts)))]

    def _number(self, count: float | None) -> int:
        if count is None:
            return 0
        above_padding = Fraction(count) - self._padding_repeats * self._padding_members
        # Rounding takes halves upwards, so a count that is half a unit off is too high.
        return math.ceil(above_padding / self._scale - Fraction(1, 2))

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
        return max(self.unit, self._rules.min_count + (self.unit + 1) // 2)


def _with_front(stop: int, people: People, weights: Ints) -> tuple[People, Ints]:
    """Add everyone else before `stop`, with a weight of 0. No span may cross `stop`."""
    if not stop:
        return people, weights
    rest = people.select(people.starts < stop).complement(stop)
    return People.join([people, rest]), np.append(weights, np.zeros(len(rest.starts), np.int64))
