"""Where few values differ: the sum as one more exact count, for the attack on counts.

Among people of two values, a count and a sum give the count of each. If the count is protected,
the sum of people of one value still gives theirs. People of far-out values ride along for nothing,
each as a digit of the sum above all the others.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint.counts import on_counts
from anonpsi.attacks.joint.summing.meter import Meter
from anonpsi.attacks.nsum.values import summed_values
from anonpsi.attacks.subset import restrict, translate
from anonpsi.core.arrays import Ints
from anonpsi.core.findings import Chances, Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Answer, Oracle, Query
from anonpsi.core.rules import Rules

_SECOND_SHARE = 0.02
"""A second lot with a smaller share of the people would soon run out, and riders serve better."""
_MAX_RIDERS = 1 << 12


def countable_values(values: Ints, meter: Meter) -> tuple[list[int], int]:
    """Up to two common values whose people one answer counts exactly, and how many have them."""
    distinct, sizes = np.unique(values, return_counts=True)
    ranked = np.argsort(-sizes, kind="stable")
    lots = ranked[: int(meter.count_width == 1)]
    ranked = ranked[
        np.abs(distinct[ranked].astype(object) - int(distinct[lots].sum())) > 2 * meter.slack
    ]
    if len(ranked) and sizes[ranked[0]] >= _SECOND_SHARE * len(values):
        lots = np.append(lots, ranked[0])
    return distinct[lots].tolist(), int(sizes[lots].sum())


def play_lots(meter: Meter, known: Knowledge, lots: list[int], rng: Generator) -> Findings:
    """Play on the people whose values are in `lots`, each lot in a column of its own."""
    values = summed_values(known)
    has_value = values[:, None] == np.array(lots)
    people = np.flatnonzero(has_value.any(axis=1))
    # Under a minimum count, even a question about all of them must leave enough members out.
    people = people[: math.ceil(min(meter.headroom / 2 / meter.rate, len(people)))]
    counter = _Counter(meter, values, lots, people)
    inner = replace(
        restrict(known, people),
        rules=Rules(known.rules.budget, id_count=len(lots)),
        values=None,
        has_id=has_value[people] if len(lots) > 1 else None,
        match_rates=None,
    )
    findings = translate(on_counts(counter, inner, rng), people)
    if counter.has_failed:
        return Findings.proven()
    members = np.append(findings.members, np.array(counter.riders[True], np.int64))
    non_members = np.append(findings.non_members, np.array(counter.riders[False], np.int64))
    return Findings(Chances.of(members, meter.doubt), Chances.of(non_members, meter.doubt))


class _Counter(Oracle):
    """Gives the count of each lot. Its position `i` is the target `people[i]`."""

    def __init__(self, meter: Meter, values: Ints, lots: list[int], people: Ints) -> None:
        self._meter, self._values, self._lots, self._people = meter, values, lots, people
        self._base = lots[0] if meter.count_width == 1 else 0
        """Sums are taken relative to this value, which an exact count allows."""
        others = np.flatnonzero(~np.isin(values, lots))[:_MAX_RIDERS].tolist()
        self._waiting = sorted(others, key=lambda person: abs(self._offset(person)))
        self.riders: dict[bool, list[int]] = {True: [], False: []}
        self.has_failed = False
        """An answer was withheld, so the counts that were passed on prove nothing."""

    @property
    def runs_left(self) -> int:
        return 0 if self.has_failed else self._meter.runs_left

    def ask(self, query: Query) -> Answer:
        asked = self._people[query.people.positions()]
        step = self._lots[-1] - self._base
        in_sum = int((self._values[asked] == self._lots[-1]).sum())
        riders = self._board(abs(step) * in_sum)
        reading = self._meter.read(np.append(asked, np.array(riders, np.int64)))
        if reading is None:
            self.has_failed = True
            return Answer((0,) * len(self._lots))
        count, total = reading.fewest, reading.total - self._base * reading.fewest
        # Measured from the lowest sum possible, a negative digit counts those who are missing.
        total += reading.slack - min(step, 0) * in_sum
        total -= sum(min(self._offset(rider), 0) for rider in riders)
        for rider in reversed(riders):
            offset = self._offset(rider)
            is_set = total >= abs(offset)
            total -= is_set * abs(offset)
            self.riders[is_set == (offset > 0)].append(rider)
            count -= is_set == (offset > 0)
        if not step:
            return Answer((count,))
        last = total // step if step > 0 else in_sum - total // -step
        return Answer((count - last, last)[-len(self._lots) :])

    def _offset(self, person: int) -> int:
        return int(self._values[person]) - self._base

    def _board(self, reach: int) -> list[int]:
        """Take riders who are each further out than `reach` and all before them together."""
        riders: list[int] = []
        left = []
        for person in self._waiting:
            distance = abs(self._offset(person))
            if distance > reach + 2 * self._meter.slack and len(riders) < self._meter.headroom / 4:
                riders.append(person)
                reach += distance
            else:
                left.append(person)
        self._waiting = left
        return riders
