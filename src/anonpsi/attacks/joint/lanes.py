"""Sharing each run among several lanes, one for each identifier, on the most promising people."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint.inexact.channel import Channel, Heard
from anonpsi.attacks.joint.inexact.lane import Lane, Strategy
from anonpsi.attacks.subset import translate
from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.findings import Chances, Findings
from anonpsi.core.knowledge import Knowledge, worth
from anonpsi.core.oracle import Oracle, Query
from anonpsi.core.people import NOBODY, People

_HITS_A_RUN = 2
"""A lane gets through at most about so many people of the rarer kind in a run."""


@dataclass(frozen=True, eq=False)
class _Seat:
    """Where a lane sits in the input: its column, and the targets that are its positions."""

    column: int
    people: range | Ints

    def targets(self, people: People) -> People:
        if isinstance(self.people, range):
            return People(people.starts + self.people.start, people.stops + self.people.start)
        return People.of(self.people[people.positions()])


def sure_columns(known: Knowledge) -> list[int]:
    """The identifiers whose failure to match shows that someone is no member."""
    rates = known.match_rates or (1.0,) * known.rules.id_count
    return [column for column, rate in enumerate(rates) if rate >= 1]


def play_lanes(
    strategy: Strategy, psi: Oracle, known: Knowledge, rng: Generator, most: int | None = None
) -> Findings:
    """Play `strategy` once in each column that serves the goal, or in at `most` so many."""
    sure = sure_columns(known)
    if not sure:
        known = replace(known, goal="members")
    columns = list(range(known.rules.id_count)) if known.goal == "members" else sure
    if known.has_id is not None:
        reach = known.has_id.mean(axis=0) * (known.match_rates or 1.0)
        columns.sort(key=lambda column: -reach[column])
    channel = Channel(known.rules)
    seats = _seats(known, columns[:most], psi.runs_left, channel.first_edge, rng)
    proves = channel.noise is None
    lanes = [
        Lane(psi, channel, len(seat.people), known.goal, rng, proves, is_alone=len(seats) == 1)
        for seat in seats
    ]
    for lane, seat in zip(lanes, seats, strict=True):
        if known.prior is not None and seat.column in sure:
            lane.learn_rate(float(known.prior[seat.people].sum()))
    _run(strategy, lanes, seats, psi, known.rules.id_count)

    if len(lanes) > 1 and psi.runs_left and not any(x.members or x.non_members for x in lanes):
        # Too few members fell to each lane for the protocol to show any.
        return play_lanes(strategy, psi, known, rng, most=len(lanes) // 2)
    parts = [_findings(lane, seat, known) for lane, seat in zip(lanes, seats, strict=True)]
    findings = Findings.join(parts)
    return replace(findings, beliefs=None) if proves else findings


def moved(findings: Findings, people: range | Ints) -> Findings:
    """Findings about the positions within `people`, as findings about the targets."""
    if not isinstance(people, range):
        return translate(findings, people)

    def move(labels: Chances) -> Chances:
        return Chances(_Seat(0, people).targets(labels.people), labels.chance)

    beliefs = None if findings.beliefs is None else move(findings.beliefs)
    return Findings(move(findings.member_labels), move(findings.non_member_labels), beliefs)


def _run(
    strategy: Strategy, lanes: list[Lane], seats: list[_Seat], psi: Oracle, id_count: int
) -> None:
    playing = {seat: strategy(lane) for seat, lane in zip(seats, lanes, strict=True)}
    heard: dict[_Seat, Heard] = dict.fromkeys(seats)
    while True:
        inputs = {}
        for seat, count in heard.items():
            with suppress(StopIteration):
                inputs[seat] = seat.targets(playing[seat].send(count))
        if not inputs:
            return
        masks = [np.full(len(people.starts), 1 << seat.column) for seat, people in inputs.items()]
        columns = np.concatenate(masks) if id_count > 1 else None
        counts = psi.ask(Query(People.join(inputs.values()), columns=columns)).counts
        heard = {seat: counts[seat.column] for seat in inputs}


def _seats(
    known: Knowledge, columns: list[int], runs: int, edge: int, rng: Generator
) -> list[_Seat]:
    """Deal the targets out to the columns in which they have an identifier."""
    if known.prior is None and known.has_id is None:
        cuts = [known.size * k // len(columns) for k in range(len(columns) + 1)]
        seats = [_Seat(column, range(*cuts[k : k + 2])) for k, column in enumerate(columns)]
    else:
        has_id = (
            np.ones((known.size, 1), bool) if known.has_id is None else known.has_id[:, columns]
        )
        draw = (rng.random((known.size, len(columns))) * has_id).argmax(axis=1)
        seats = []
        for k, column in enumerate(columns):
            people = np.flatnonzero((draw == k) & has_id.any(axis=1))
            if known.prior is not None and len(people):
                people = people[_most_promising(known.prior[people], known, runs, edge)]
            seats.append(_Seat(column, people))
    return [seat for seat in seats if len(seat.people)]


def _most_promising(prior: Floats, known: Knowledge, runs: int, edge: int) -> Ints:
    """Enough people for the runs, from the end of the priors where labels take the fewest bits."""
    best, best_yield = np.arange(len(prior)), 0.0
    for wanted, chance in zip(worth(known.goal), (prior, 1 - prior), strict=True):
        order = np.argsort(-chance, kind="stable")
        enough = np.minimum(prior, 1 - prior)[order].cumsum() >= _HITS_A_RUN * runs
        enough &= prior[order].cumsum() >= 2 * edge + 5
        people = order[: 1 + np.searchsorted(enough, True)]
        if wanted and chance[people].mean() > best_yield:
            best, best_yield = np.sort(people), chance[people].mean()
    return best


def _findings(lane: Lane, seat: _Seat, known: Knowledge) -> Findings:
    findings = moved(lane.findings(), seat.people)
    if seat.column not in sure_columns(known):
        return Findings(findings.member_labels, Chances.of(NOBODY))
    if known.prior is None or lane.rate is None:
        return findings

    # The lane took its people to be alike. Each one's doubt is in proportion to their own prior.
    def personal(labels: Chances, blind: Floats, assumed: float) -> Chances:
        return Chances(labels.people, labels.chance * blind[labels.people.starts] / assumed)

    return replace(
        findings,
        member_labels=personal(findings.member_labels, 1 - known.prior, 1 - lane.rate),
        non_member_labels=personal(findings.non_member_labels, known.prior, lane.rate),
    )
