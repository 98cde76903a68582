"""One run of a protocol, as the partner sees it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

from numpy.random import Generator

from anonpsi.core.arrays import Ints
from anonpsi.core.errors import ProtocolError
from anonpsi.core.people import People, PeopleLike
from anonpsi.core.rules import Rules


@dataclass(frozen=True, eq=False, slots=True)
class Query:
    """The partner's input. Each array has one entry for each span of `people`."""

    people: People
    values: Ints | None = None
    """The value given to each person of the span, where the partner chooses values."""
    repeats: Ints | None = None
    """How often each person of the span is listed, where duplicates count."""
    columns: Ints | None = None
    """A bit mask of the identifiers filled in for the span. The default is all of them."""
    filler: int = 0
    """Invented identifiers, which lengthen the input and match nobody."""

    @property
    def rows(self) -> int:
        sizes = self.people.sizes
        return int(sizes.sum() if self.repeats is None else sizes @ self.repeats) + self.filler


@dataclass(frozen=True, slots=True)
class Answer:
    """One count for each identifier, and the sum if there is one. `None` means withheld."""

    counts: tuple[float | None, ...]
    total: int | None = None

    @property
    def count(self) -> float | None:
        """The size of the overlap, over all identifiers."""
        given = [count for count in self.counts if count is not None]
        return sum(given) if len(given) == len(self.counts) else None


class Oracle(ABC):
    """An attack's only way to the protected set."""

    @property
    @abstractmethod
    def runs_left(self) -> int: ...

    @abstractmethod
    def ask(self, query: Query) -> Answer:
        """Spend one run."""

    def count(self, people: PeopleLike) -> int:
        """Spend one run on the number of members among `people`, to the nearest whole."""
        count = self.ask(Query(People.of(people))).count
        if count is None:
            raise ProtocolError("The answer was withheld. Use ask() where that can happen.")
        return round(count)

    def count_and_sum(self, people: PeopleLike) -> tuple[int, int]:
        """Spend one run on the number of members among `people` and the sum of their values."""
        answer = self.ask(Query(People.of(people)))
        if answer.count is None or answer.total is None:
            raise ProtocolError("The answer holds no sum. Use ask() where that can happen.")
        return round(answer.count), answer.total


class Protection(Protocol):
    """A frozen description of something that a deployment does to its answers."""

    def disclose(self, rules: Rules) -> Rules:
        """Return `rules` with what the partner is told about this protection."""

    def protect(self, answer: Answer, query: Query, rules: Rules, rng: Generator) -> Answer:
        """Return what the partner gets in place of `answer`."""
