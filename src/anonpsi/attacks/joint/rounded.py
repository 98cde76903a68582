"""Rounded counts: search for the edge of a step, where one member more changes the answer."""

import math
from bisect import bisect_left

import numpy as np

from anonpsi.attacks.joint.inexact.approach import approach_edge
from anonpsi.attacks.joint.inexact.ballast import Ballast
from anonpsi.attacks.joint.inexact.frame import Frame
from anonpsi.attacks.joint.inexact.lane import Asking, Lane
from anonpsi.attacks.joint.inexact.weighing import weigh
from anonpsi.core.people import People

_MOSTLY_MEMBERS = 0.72
"""Above this rate, it pays to ask whether several people are all members."""
_RUNS_A_HIT = 2
"""About so many questions use up one member of a stretch."""
_FEW_MEMBERS, _RUNS_A_HALVING = 0.1, 3
"""Below this rate, with fewer runs than this for each halving of the gap between two members,
pinning down the edge leaves too few. Confident labels near an edge then expose more."""


def against_rounding(lane: Lane) -> Asking[None]:
    """Count everyone, and choose the way to an edge that suits the rate and the runs."""
    edge, everyone = lane.channel.first_edge, range(lane.size)
    if edge == 1 and lane.runs_left == 1:
        yield from weigh(lane, everyone, 0.5, Frame())
    elif lane.runs_left == 1:
        yield from gamble(lane)
    if not lane.runs_left or edge > lane.size:
        return
    total = yield People.of(everyone)
    if not _is_past_edge(total, lane):
        if edge == 1:
            lane.non_members.append((everyone, 0.0))
        return
    # The count is somewhere within its step, as far as the edge and the size allow.
    half_step = lane.channel.step / 2
    fewest, most = max((total or 0) - half_step, edge), min((total or 0) + half_step, lane.size)
    rate = lane.learn_rate((fewest + most) / 2)

    if edge == 1 and rate <= _MOSTLY_MEMBERS:
        yield from weigh(lane, everyone, rate, Frame())
    elif rate > _MOSTLY_MEMBERS and (edge == 1 or rate**edge > 0.15):
        yield from _at_high_rate(lane, rate, Ballast(lane, range(0), 0, everyone))
    elif _is_short_of_runs(lane, rate):
        lane.proves, lane.rate_error = False, abs(most - fewest) / math.sqrt(12) / lane.size
        totals = np.linspace(fewest, most, 16).clip(0, lane.size).astype(np.int64)
        pool, frame = yield from approach_edge(lane, rate, totals, np.full(16, 1 / 16))
        yield from weigh(lane, pool, rate, frame)
    elif (member := (yield from find_edge(lane, rate))) is not None:
        lane.members.append((range(member, member + 1), 0.0))
        before, after = everyone[:member], everyone[member + 1 :]
        if rate > _MOSTLY_MEMBERS and len(after) > len(before):
            yield from _at_high_rate(lane, rate, Ballast(lane, before, edge - 1, after))
        else:
            yield from _on_both_sides(lane, rate, before, after)


def gamble(lane: Lane) -> Asking[None]:
    """All that a single run can prove: the fewest people who reach the edge are all members."""
    people = range(lane.channel.first_edge)
    if len(people) <= lane.size and _is_past_edge((yield People.of(people)), lane):
        lane.members.append((people, 0.0))


def _is_short_of_runs(lane: Lane, rate: float) -> bool:
    wants_cells = rate < _FEW_MEMBERS and lane.goal != "members"
    return wants_cells and lane.runs_left < -_RUNS_A_HALVING * math.log2(rate)


def find_edge(lane: Lane, rate: float) -> Asking[int | None]:
    """The member whose arrival takes a front stretch over the first edge, if the runs suffice."""
    edge = lane.channel.first_edge
    short, long = edge - 1, lane.size
    while long - short > 1:
        if not lane.runs_left:
            return None
        middle = _median_length(edge, rate, short, long)
        if _is_past_edge((yield People.of(range(middle))), lane):
            long = middle
        else:
            short = middle
    return short


def _is_past_edge(answer: float | None, lane: Lane) -> bool:
    return answer is not None and (answer > 0 or lane.channel.least > 0)


def _median_length(edge: int, rate: float, short: int, long: int) -> int:
    """The length between two others that is as likely to hold `edge` members as not."""
    from scipy.special import betainc

    def reaches(length: int) -> float:
        return float(betainc(edge, length - edge + 1, rate)) if length >= edge else 0.0

    low, high = reaches(short), reaches(long)
    if high - low < 1e-12:
        return (short + long) // 2
    half = (low + high) / 2
    above = short + bisect_left(range(short, long), half, key=reaches)
    nearest = min(above - 1, above, key=lambda length: abs(reaches(length) - half))
    return min(max(nearest, short + 1), long - 1)


def _on_both_sides(lane: Lane, rate: float, before: range, after: range) -> Asking[None]:
    """Add later people to the stretch below the edge, or leave earlier ones out of that on it."""
    edge = lane.channel.first_edge
    adding = after, rate, Frame(base=People.of(before), count=edge - 1)
    if len(before) == edge - 1:
        lane.members.append((before, 0.0))
        yield from weigh(lane, *adding)
        return
    rate_before = (edge - 1) / len(before)
    on_edge = Frame(base=People.of(range(len(before) + 1)), count=edge, within=True)
    sides = [adding, (before, max(rate_before, 1e-12), on_edge)]
    # The stretch has its own rate, but with few members in it the good questions soon run out.
    is_better = rate_before > rate if lane.goal == "members" else rate_before < rate
    if len(before) > len(after) or (is_better and _RUNS_A_HIT * edge >= lane.runs_left):
        sides.reverse()
    for side in sides:
        yield from weigh(lane, *side)


def _at_high_rate(lane: Lane, rate: float, ballast: Ballast) -> Asking[None]:
    yield from ballast.gather(rate)
    yield from weigh(lane, ballast.pool, rate, ballast.frame())
    for block in ballast.mixed:
        yield from weigh(lane, block, min(rate, max(1 - 1 / len(block), 0.5)), ballast.frame())
