"""PSI-CA and PSI-SUM without the cryptography: the same answers, and the same budget."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from anonpsi.core.arrays import Ints
from anonpsi.core.errors import ProtocolError
from anonpsi.core.oracle import Answer, Oracle, Protection, Query
from anonpsi.core.rules import Rules
from anonpsi.protocols.truth import ListedTruth, Truth


class Metered(Oracle):
    """A protocol that enforces its rules, the budget among them."""

    def __init__(self, rules: Rules) -> None:
        self._rules, self._runs_left = rules, rules.budget

    @property
    def runs_left(self) -> int:
        return self._runs_left

    def _spend_run(self, query: Query, size: int) -> None:
        if self._runs_left <= 0:
            raise ProtocolError(f"All {self._rules.budget} runs of the budget are spent.")
        check_query(query, self._rules, size)
        self._runs_left -= 1


class SimulatedPsi(Metered):
    """Answers queries from the truth. `rules` must already hold what `protections` disclose."""

    def __init__(
        self, truth: Truth, rules: Rules, rng: Generator, protections: Sequence[Protection] = ()
    ) -> None:
        super().__init__(rules)
        self._truth, self._rng, self._protections = truth, rng, tuple(protections)

    def ask(self, query: Query) -> Answer:
        self._spend_run(query, self._truth.size)
        answer = self._true_answer(query)
        for protection in self._protections:
            answer = protection.protect(answer, query, self._rules, self._rng)
        return answer

    def _true_answer(self, query: Query) -> Answer:
        if isinstance(self._truth, ListedTruth) and (
            self._truth.values is not None or self._truth.matches is not None
        ):
            return self._answer_by_person(query, self._truth)
        matched = self._truth.members_in(query.people)
        return self._tally(matched, query.repeats, query.columns, query.values)

    def _answer_by_person(self, query: Query, truth: ListedTruth) -> Answer:
        asked = query.people.positions()
        repeats, columns, values = (
            None if by_span is None else np.repeat(by_span, query.people.sizes)
            for by_span in (query.repeats, query.columns, query.values)
        )
        if values is None and truth.values is not None:
            values = truth.values[asked]
        if truth.matches is not None:
            found = truth.matches[asked] @ (1 << np.arange(self._rules.id_count))
            columns = found if columns is None else columns & found
        return self._tally(truth.is_member[asked].astype(np.int64), repeats, columns, values)

    def _tally(
        self, matched: Ints, repeats: Ints | None, columns: Ints | None, values: Ints | None
    ) -> Answer:
        rules = self._rules
        if repeats is not None:
            matched = matched * repeats
        if columns is None:
            counts = (int(matched.sum()),) + (0,) * (rules.id_count - 1)
        else:
            matched = matched * (columns != 0)
            first = columns & -columns
            counts = tuple(int(matched[first == 1 << k].sum()) for k in range(rules.id_count))
        if values is None or not (rules.sums or rules.chosen_values):
            return Answer(counts)
        if rules.value_bound is not None:
            values = np.clip(values, -rules.value_bound, rules.value_bound)
        return Answer(counts, exact_dot(matched, values))


def exact_dot(times: Ints, values: Ints) -> int:
    """The sum of `times * values`, which never wraps around."""
    if np.abs(values.astype(np.float64)) @ times.astype(np.float64) < 2.0**62:
        return int(times @ values)
    return sum(int(n) * int(value) for n, value in zip(times, values, strict=True) if n)


def check_query(query: Query, rules: Rules, size: int) -> None:
    """Refuse an input that the protocol would not take."""
    if not query.people.are_distinct_within(size):
        raise ProtocolError(f"A query must hold distinct positions from 0 to {size - 1}.")
    if query.filler < 0:
        raise ProtocolError("A query's filler cannot be negative.")
    for by_span in query.values, query.repeats, query.columns:
        if by_span is not None and (
            len(by_span) != len(query.people.starts) or (by_span < 0).any()
        ):
            raise ProtocolError("Values, repeats and columns need one entry, 0 or more, a span.")
    if query.columns is not None and (query.columns >> rules.id_count).any():
        raise ProtocolError(f"This protocol has {rules.id_count} identifier columns.")
    times = query.people.sizes
    if query.repeats is not None:
        if not rules.duplicates:
            raise ProtocolError("This protocol does not count repeated identifiers.")
        if exact_dot(times, query.repeats) + query.filler > max(rules.max_input, rules.min_input):
            raise ProtocolError(f"An input with repeats may have {rules.max_input} rows at most.")
        times = times * query.repeats
    if query.values is not None:
        if not rules.chosen_values:
            raise ProtocolError("This protocol does not let the partner choose values.")
        if exact_dot(times, query.values) >> rules.sum_bits:
            raise ProtocolError(f"Chosen values must add up to less than 2**{rules.sum_bits}.")
