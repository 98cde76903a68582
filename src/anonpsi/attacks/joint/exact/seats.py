"""Searches that share each run, each on people and an identifier column of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from anonpsi.attacks.joint.exact.search import Search
from anonpsi.attacks.subset import translate
from anonpsi.core.arrays import Ints
from anonpsi.core.findings import Findings
from anonpsi.core.oracle import Oracle, Query
from anonpsi.core.people import People


@dataclass(frozen=True, eq=False)
class Seat:
    search: Search
    targets: Ints | None = None
    """The target at each of the search's positions, unless they are the same."""
    column: int | None = None
    """The one identifier that is filled in. The default is all of them."""

    def people(self, cells: list[range]) -> People:
        people = People.spans(cells)
        return people if self.targets is None else People.of(self.targets[people.positions()])

    def take_findings(self) -> Findings:
        findings = self.search.take_findings()
        return findings if self.targets is None else translate(findings, self.targets)


def play_seats(psi: Oracle, seats: Sequence[Seat], later: int = 0) -> None:
    """Spend the runs, planning as if there were `later` more; or, if negative, leaving so many."""
    while psi.runs_left > max(-later, 0) and play_run(psi, seats, psi.runs_left + later):
        pass


def play_run(psi: Oracle, seats: Sequence[Seat], runs_left: int) -> bool:
    """Spend one run on every seat's question. Returns False if none has a question left."""
    asking = [(seat, asked) for seat in seats if (asked := seat.search.ask(runs_left))]
    if not asking:
        return False
    inputs = [seat.people(question.people) for seat, question in asking]
    masks = [1 << seat.column for seat, _ in asking if seat.column is not None]
    columns = np.repeat(masks, [len(people.starts) for people in inputs]) if masks else None
    answer = psi.ask(Query(People.join(inputs), columns=columns))
    for seat, question in asking:
        count = answer.count if seat.column is None else answer.counts[seat.column]
        seat.search.learn(question, None if count is None else round(count))
    return True
