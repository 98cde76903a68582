"""A protocol that answers for several disjoint groups in one run, as GROUP BY does."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from anonpsi.core.arrays import Ints
from anonpsi.core.errors import ProtocolError
from anonpsi.core.oracle import Answer, GroupedAnswer, Oracle, Query
from anonpsi.core.people import People
from anonpsi.core.rules import Rules
from anonpsi.protocols.simulated import Metered


def row_rules(rules: Rules) -> Rules:
    """The rules of a protocol that gives the same rows one at a time, each for a run."""
    return replace(rules, budget=rules.budget * rules.rows_a_run, groups=1, remainder=False)


class GroupedPsi(Metered):
    """Gets each group's row from `rows`, which must follow `row_rules(rules)`.

    So every protection acts on each row by itself. Limits on the input hold for the whole of it.
    """

    def __init__(self, rows: Oracle, rules: Rules, size: int) -> None:
        super().__init__(rules)
        self._rows, self._size = rows, size

    def ask(self, query: Query) -> Answer:
        return self.ask_groups([query]).rows[0]

    def ask_groups(self, groups: Sequence[Query]) -> GroupedAnswer:
        rules = self._rules
        if not 1 <= len(groups) <= rules.groups:
            raise ProtocolError(f"A run answers for 1 to {rules.groups} groups.")
        whole = pooled(groups, rules)
        # Each row has a sum of its own, so chosen values need not fit in one together.
        self._spend_run(replace(whole, values=None), self._size)
        if whole.rows < rules.min_input:
            return GroupedAnswer((Answer((None,) * rules.id_count),) * len(groups))
        rows = tuple(map(self._row, groups))
        withheld = [group for group, row in zip(groups, rows, strict=True) if _is_withheld(row)]
        if not (rules.remainder and withheld):
            return GroupedAnswer(rows)
        return GroupedAnswer(rows, self._row(pooled(withheld, rules)))

    def _row(self, group: Query) -> Answer:
        missing = max(self._rules.min_input - group.rows, 0)
        return self._rows.ask(replace(group, filler=group.filler + missing))


def _is_withheld(row: Answer) -> bool:
    return all(count is None for count in row.counts)


def pooled(groups: Sequence[Query], rules: Rules) -> Query:
    """All the groups as one input."""

    def joined(arrays: list[Ints | None], default: int) -> Ints | None:
        if all(array is None for array in arrays):
            return None
        return np.concatenate(
            [
                np.full(len(group.people.starts), default) if array is None else array
                for group, array in zip(groups, arrays, strict=True)
            ]
        )

    known_members = zip_longest(*(group.known_members for group in groups), fillvalue=0)
    return replace(
        groups[0],
        people=People.join(group.people for group in groups),
        values=joined([group.values for group in groups], 0),
        repeats=joined([group.repeats for group in groups], 1),
        columns=joined([group.columns for group in groups], (1 << rules.id_count) - 1),
        filler=sum(group.filler for group in groups),
        known_members=tuple(map(sum, known_members)),
    )
