"""Padding with invented identifiers, which any attack can do to get past a minimum input."""

from dataclasses import replace

from anonpsi.core.oracle import Answer, Oracle, Query


class Padded(Oracle):
    """Fills every input up to `min_input` rows."""

    def __init__(self, psi: Oracle, min_input: int) -> None:
        self._psi, self._min_input = psi, min_input

    @property
    def runs_left(self) -> int:
        return self._psi.runs_left

    def ask(self, query: Query) -> Answer:
        if self._min_input and (missing := self._min_input - query.rows) > 0:
            query = replace(query, filler=query.filler + missing)
        return self._psi.ask(query)
