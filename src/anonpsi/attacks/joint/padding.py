"""Padding with people whose count is known, which lifts every answer over a minimum count."""

import numpy as np

from anonpsi.core.oracle import Answer, Oracle, Query
from anonpsi.core.people import People


class WithPadding(Oracle):
    """A protocol on counts with no minimum, whose position 0 is the target `start`.

    Every query also holds `padding`, and `counts`, which the padding got alone, are taken off
    every answer. The caller keeps its own queries clear of the padding's people.
    """

    def __init__(
        self, psi: Oracle, padding: Query, counts: tuple[float | None, ...], start: int = 0
    ) -> None:
        self._psi, self._padding, self._counts, self._start = psi, padding, counts, start

    @property
    def runs_left(self) -> int:
        return self._psi.runs_left

    def ask(self, query: Query) -> Answer:
        moved = People(query.people.starts + self._start, query.people.stops + self._start)
        columns = None
        if len(self._counts) > 1:
            every_column = (1 << len(self._counts)) - 1
            columns = np.concatenate(
                [
                    np.full(len(part.people.starts), every_column)
                    if part.columns is None
                    else part.columns
                    for part in (query, self._padding)
                ]
            )
        people = People.join([moved, self._padding.people])
        answer = self._psi.ask(Query(people, columns=columns, filler=query.filler))
        # A count that is withheld all the same cannot be above the padding's.
        return Answer(
            tuple(
                0 if count is None else count - (before or 0)
                for count, before in zip(answer.counts, self._counts, strict=True)
            )
        )
