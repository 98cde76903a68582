"""The joint attack on exact counts."""

from dataclasses import dataclass, replace
from math import ceil

from numpy.random import Generator

from anonpsi.attacks.joint.exact.search import Search
from anonpsi.attacks.joint.exact.seats import Seat, play_seats
from anonpsi.attacks.joint.exact.supply import Pool, Rate
from anonpsi.attacks.joint.features import pools_by_prior
from anonpsi.attacks.joint.identifiers import on_identifiers
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge, worth
from anonpsi.core.oracle import Oracle
from anonpsi.core.people import Group

_LEAST_STRETCH = 10
"""On a timeline, a window stays open over as many days as it takes to get so many runs."""


@dataclass(frozen=True, slots=True, kw_only=True)
class _Paused(Group):
    """Carries a search overnight, with the rate of the latest arrivals."""

    search: Search
    rate: Rate


def on_counts(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    if known.carried is not None:
        return _on_groups(psi, known, rng)
    if known.rules.id_count > 1:
        return on_identifiers(psi, known, rng)
    if known.prior is None:
        return _on_groups(psi, known, rng)
    order, pools = pools_by_prior(known.prior)
    seat = Seat(Search(pools, worth(known.goal), psi.runs_left, rng), order)
    play_seats(psi, [seat])
    return seat.take_findings()


def _on_groups(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """Search the groups, going on from yesterday if this is a timeline."""
    today = max(psi.runs_left, 1)
    stretch = min(today * ceil(_LEAST_STRETCH / today), today + known.later_runs)
    search, rate = Search([], worth(known.goal), stretch, rng), Rate()
    for group in known.groups:
        if isinstance(group, _Paused):
            search, rate = group.search, group.rate
        elif group.members is None:
            rate = Rate.around(rate.mean, 2) if rate.seen > 1 else Rate()
            search.offer(Pool(group.people, rate))
        else:
            search.offer(Pool.counted(group.people, group.members))
    play_seats(psi, [Seat(search)], known.later_runs % stretch)
    paused = [_Paused(range(0), search=search, rate=rate)] if known.later_runs else []
    return replace(search.take_findings(), open_groups=tuple(paused))
