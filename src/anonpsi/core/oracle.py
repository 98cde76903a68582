"""One run of a protocol, as the partner sees it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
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
    """How often each person of the span is listed, where repeats count or tag rows."""
    columns: Ints | None = None
    """A bit mask of the identifiers filled in for the span. The default is all of them."""
    filler: int = 0
    """Invented identifiers, which lengthen the input and match nobody."""
    known_members: tuple[int, ...] = ()
    """For each count of the answer, members from outside the targets. Their values are 0."""
    variant: int = 0
    """Which invented identifiers are used, and which known members if there is no limit to them.
    It matters only to sticky noise."""

    @property
    def rows(self) -> int:
        sizes = self.people.sizes
        listed = int(sizes.sum() if self.repeats is None else sizes @ self.repeats)
        return listed + self.filler + sum(self.known_members)

    @property
    def has_repeats(self) -> bool:
        """Whether someone is listed more than once."""
        return self.repeats is not None and bool((self.repeats[self.people.sizes > 0] > 1).any())


@dataclass(frozen=True, slots=True)
class Answer:
    """One count for each identifier, and the sum if there is one. `None` means withheld."""

    counts: tuple[float | None, ...]
    total: int | None = None
    by_copies: Mapping[int, int] | None = None
    """With tagged repeats: the members among the targets who were listed once, twice, and so on.
    The partner works this out from its own rows, so no protection of the counts changes it."""

    @property
    def count(self) -> float | None:
        """The size of the overlap, over all identifiers."""
        given = [count for count in self.counts if count is not None]
        return sum(given) if len(given) == len(self.counts) else None


@dataclass(frozen=True, slots=True)
class GroupedAnswer:
    """One row for each group of a run."""

    rows: tuple[Answer, ...]
    remainder: Answer | None = None
    """The withheld groups together, if there are any and the protocol pools them."""


class Oracle(ABC):
    """An attack's only way to the protected set."""

    @property
    @abstractmethod
    def runs_left(self) -> int: ...

    @abstractmethod
    def ask(self, query: Query) -> Answer:
        """Spend one run."""

    def ask_groups(self, groups: Sequence[Query]) -> GroupedAnswer:
        """Spend one run on up to `Rules.groups` groups, no two of which share a person."""
        if len(groups) != 1:
            raise ProtocolError("This protocol answers for one group a run.")
        return GroupedAnswer((self.ask(groups[0]),))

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
