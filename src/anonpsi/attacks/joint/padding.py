"""Padding with people whose count is known, which lifts every answer over a minimum count."""

from collections.abc import Sequence

import numpy as np

from anonpsi.core.arrays import Ints
from anonpsi.core.oracle import Answer, Oracle, Query
from anonpsi.core.people import People


class WithPadding(Oracle):
    """A protocol with no minimum count, whose position 0 is the target `start`.

    Every query also holds `padding`, and `known_answer`, which the padding got alone, is taken off
    every answer. The caller keeps its own queries clear of the padding's people.
    """

    def __init__(self, psi: Oracle, padding: Query, known_answer: Answer, start: int = 0) -> None:
        self._psi, self._padding, self._known, self._start = psi, padding, known_answer, start

    @property
    def runs_left(self) -> int:
        return self._psi.runs_left

    def ask(self, query: Query) -> Answer:
        moved = People(query.people.starts + self._start, query.people.stops + self._start)
        parts = query, self._padding
        every_column = (1 << len(self._known.counts)) - 1
        answer = self._psi.ask(
            Query(
                People.join([moved, self._padding.people]),
                _joined(parts, [part.values for part in parts], 0),
                _joined(parts, [part.repeats for part in parts], 1),
                _joined(parts, [part.columns for part in parts], every_column),
                query.filler,
            )
        )
        # Only a protocol that contradicts itself withholds a count that it has shown before.
        counts = tuple(
            0 if count is None else count - (before or 0)
            for count, before in zip(answer.counts, self._known.counts, strict=False)
        )
        if answer.total is None:
            return Answer(counts)
        # Where the partner chooses the values, the padding's are 0.
        padding_total = (self._known.total or 0) if query.values is None else 0
        return Answer(counts, answer.total - padding_total)


def _joined(parts: Sequence[Query], by_span: Sequence[Ints | None], default: int) -> Ints | None:
    if all(entries is None for entries in by_span):
        return None
    return np.concatenate(
        [
            np.full(len(part.people.starts), default) if entries is None else entries
            for part, entries in zip(parts, by_span, strict=True)
        ]
    )
