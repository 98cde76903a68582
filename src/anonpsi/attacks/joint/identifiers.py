"""The joint attack where a run reveals one count for each identifier.

Each column holds different people, so one run serves several searches. A match always proves a
member. Its absence proves nothing if the person could have matched on another identifier, so
where that can happen the columns only screen, and the last runs check the rest on all of them.
"""

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint.exact.halving import PRICES, Worth, entropy
from anonpsi.attacks.joint.exact.pacing import capacity
from anonpsi.attacks.joint.exact.search import Search
from anonpsi.attacks.joint.exact.seats import Seat, play_seats
from anonpsi.attacks.joint.exact.supply import Pool, Rate, labels_a_bit
from anonpsi.attacks.joint.features import pools_by_prior
from anonpsi.core.arrays import Bools, Floats, Ints
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge, worth
from anonpsi.core.oracle import Oracle
from anonpsi.core.people import People

_TRUST = 10


def on_identifiers(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    columns, goal = known.rules.id_count, worth(known.goal)
    match_rates = np.array(known.match_rates or [1.0] * columns)
    if known.has_id is None and known.prior is None and match_rates.min() == 1:
        rate, runs = Rate(), psi.runs_left
        shares = [
            range(known.size * k // columns, known.size * (k + 1) // columns)
            for k in range(columns)
        ]
        seats = [
            Seat(Search([Pool(shares[k], rate)], goal, runs, rng), None, k) for k in range(columns)
        ]
        play_seats(psi, seats)
        return Findings.join(seat.take_findings() for seat in seats)
    return _Uneven(psi, known, match_rates, rng).play()


class _Uneven:
    """Identifiers that some people lack, or that fail to match some members."""

    def __init__(self, psi: Oracle, known: Knowledge, match_rates: Floats, rng: Generator) -> None:
        self._psi, self._known, self._match_rates, self._rng = psi, known, match_rates, rng
        self._goal = worth(known.goal)
        held = np.ones((known.size, 1), bool) if known.has_id is None else known.has_id
        self._useful = held & (match_rates > 0)
        self._conclusive = self._useful & (
            (match_rates == 1) | (self._useful.sum(axis=1, keepdims=True) == 1)
        )

    def play(self) -> Findings:
        psi, size = self._psi, self._known.size
        open_: Bools = np.ones(size, bool)
        rate = None
        if (self._useful != self._conclusive).any() and self._goal[1] and psi.runs_left > 1:
            members = psi.count(range(size))
            if not 0 < members < size:
                return Findings.proven(*[range(0), range(size)][:: 1 if members <= 0 else -1])
            rate = members / size
        lanes = self._deal()
        screening, goals = self._share_runs(rate, lanes)
        seats = [
            Seat(*self._search([(people, None)], goal, screening), column)
            for column, (people, goal) in enumerate(zip(lanes, goals, strict=True))
        ]
        play_seats(psi, seats, screening - psi.runs_left)

        found, unmatched = [], []
        for column, seat in enumerate(seats):
            findings = seat.take_findings()
            proven = self._conclusive[findings.non_members, column]
            found.append(Findings.proven(findings.members, findings.non_members[proven]))
            unmatched.append(findings.non_members[~proven])
            open_[findings.members] = open_[findings.non_members] = False
        if psi.runs_left:
            screened = np.concatenate(unmatched)
            missed = self._missed(rate or 0.5) @ list(map(len, unmatched)) / max(len(screened), 1)
            groups = [(screened, missed), (np.flatnonzero(open_), rate)]
            whole_rows = Seat(*self._search(groups, self._goal, psi.runs_left))
            play_seats(psi, [whole_rows])
            found.append(whole_rows.take_findings())
        return Findings.join(found)

    def _deal(self) -> list[Ints]:
        """Each column's people: first those for whom it is conclusive, then the others."""
        columns = self._useful.shape[1]
        # Positions are shuffled, so taking turns by position is a fair draw.
        turn = (np.arange(len(self._useful))[:, None] + np.arange(columns)) % columns
        column = (self._useful * (1 + turn)).argmax(axis=1)
        lanes = []
        for k in range(columns):
            people = np.flatnonzero((column == k) & self._useful[:, k])
            if self._goal[1]:
                people = people[np.argsort(~self._conclusive[people, k], kind="stable")]
            lanes.append(people)
        return lanes

    def _missed(self, rate: float) -> Floats:
        """The share of members among those whom each column failed to match."""
        return rate * (1 - self._match_rates) / (1 - rate * self._match_rates)

    def _share_runs(self, rate: float | None, lanes: list[Ints]) -> tuple[int, list[Worth]]:
        """The runs to spend in columns, and each column's goal: whatever promises most labels."""
        runs, goal, for_members = self._psi.runs_left, self._goal, (1.0, 0.0)
        if rate is None:
            return runs, [goal] * len(lanes)
        bits = capacity(runs, runs)
        hit_rates = rate * self._match_rates
        a_bit = np.array([labels_a_bit(hits, goal) for hits in hit_rates])
        members_a_bit = np.array([goal[0] * labels_a_bit(hits, for_members) for hits in hit_rates])
        sizes = np.array([len(people) for people in lanes])
        sure = np.array([self._conclusive[people, k].sum() for k, people in enumerate(lanes)])

        # With no check at the end, a column is worth its conclusive people, or its members.
        unchecked = (
            np.minimum(a_bit * bits, sure),
            np.minimum(members_a_bit * bits, sizes * hit_rates),
        )
        goals = [
            goal if both >= members else for_members
            for both, members in zip(*unchecked, strict=True)
        ]
        plans = [(np.maximum(*unchecked).sum(), runs, goals)]
        missed = self._missed(rate)
        checking = entropy(np.column_stack([missed, 1 - missed]))
        for screening in range(runs):
            labels = (
                np.minimum(a_bit * capacity(screening, screening), sizes)
                if screening
                else 0 * sizes
            )
            to_check = np.maximum(labels - sure, 0) * (1 - goal[0] * hit_rates)
            spare = capacity(runs - screening, runs - screening) - to_check @ checking
            if spare >= 0:
                total = labels.sum() + spare * labels_a_bit(rate, goal)
                plans.append((total, screening, [goal] * len(lanes)))
        return max(plans, key=lambda plan: plan[0])[1:]

    def _search(
        self, groups: list[tuple[Ints, float | None]], goal: Worth, runs: int
    ) -> tuple[Search, Ints]:
        """A search over groups of people, each with its rate if known, and its targets."""
        prior, pools, targets, start = self._known.prior, [], [], 0
        for people, rate in groups:
            if prior is not None and people is groups[-1][0]:
                order, parts = pools_by_prior(prior[people])
                people = people[order]
            else:
                parts = [
                    Pool(range(len(people)), Rate() if rate is None else Rate.around(rate, _TRUST))
                ]
            pools += [
                Pool(range(start, start + len(people))[p.people.start : p.people.stop], p.rate)
                for p in parts
            ]
            targets.append(people)
            start += len(people)
        return Search(pools, goal, runs, self._rng), np.concatenate(targets)
