"""Getting near an edge, where noise rules out a bisection or too few runs are left to finish it."""

import math

import numpy as np

from anonpsi.attacks.joint.inexact.channel import information
from anonpsi.attacks.joint.inexact.frame import Frame
from anonpsi.attacks.joint.inexact.lane import Asking, Lane
from anonpsi.attacks.joint.inexact.stretches import Stretches
from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.findings import CONFIDENT
from anonpsi.core.knowledge import worth
from anonpsi.core.people import People

_SEARCH_SHARE = 0.4
"""The search takes at most this share of the runs."""
_RUNS_TO_IMPROVE = 4
"""It ends sooner once a better signal would win back fewer runs than it takes to find."""
_PLACES = 32
"""The ends of stretches compared for each question. They close in on the edge."""
_FAR = 0.02
"""An end is dropped below this share of the best one's chance of being at the edge."""
_WHOLE_STEPS_PAY = 1.2
"""Cells as wide as the step beat single people if one question exposes so many on average."""


def approach_edge(
    lane: Lane, rate: float, totals: Ints, chances: Floats
) -> Asking[tuple[range, Frame]]:
    """Find a front stretch whose count is so near an edge that one hit changes the answer.

    Everyone's count is one of `totals`, by `chances`. Returns whom to ask about, and how.
    """
    channel, edge = lane.channel, lane.channel.first_edge
    within = 2 * edge > rate * lane.size
    # A cell of as many members as the step moves the count from one edge to the next.
    flipped = lane.goal != "non-members" and channel.step * rate**channel.step > _WHOLE_STEPS_PAY
    if flipped:
        # The minimum count is an edge that no whole step repeats.
        edge = int(channel.next_edge(np.array([channel.least + 1]))[0])
        flipped = edge + channel.step <= rate * lane.size
        edge, within = (edge, False) if flipped else (channel.first_edge, within)
    reach = 3 * math.sqrt(edge * (1 - rate)) + 2 + lane.rate_error * edge / rate
    counts = np.arange(max(edge - math.ceil(3 * reach), 0), edge + math.ceil(3 * reach))
    stretches = Stretches(lane.size, rate, counts, totals, chances)
    outcomes = channel.outcomes(counts)
    telling = _telling(lane, rate, counts, Frame(within=within, flipped=flipped))
    if flipped:
        telling *= counts > channel.least
    runs_to_keep = lane.runs_left * (1 - _SEARCH_SHARE)
    low, high = np.clip([(edge - reach) / rate, (edge + reach) / rate], 0, lane.size)
    while True:
        ends = np.unique(np.linspace(low, high, _PLACES).astype(np.int64))
        at_ends = stretches.chances(ends)
        signals = at_ends @ telling
        to_win = (telling.max() - signals.max()) * lane.runs_left
        if to_win <= _RUNS_TO_IMPROVE * telling.max() and signals.max() >= telling.max() / 2:
            break
        if lane.runs_left <= runs_to_keep:
            break
        asked = int(ends[information(at_ends, outcomes).argmax()])
        stretches.observe(asked, channel.chance([(yield People.of(range(asked)))], counts))
        nearness = at_ends @ (np.abs(counts - edge) <= 1)
        near = np.flatnonzero(nearness >= _FAR * nearness.max())
        low, high = ends[max(near[0] - 1, 0)], ends[min(near[-1] + 1, len(ends) - 1)]

    best = int(signals.argmax())
    end = int(ends[best])
    frame = Frame.unsure(
        People.of(range(end)),
        int(counts[0]),
        at_ends[best],
        within=within,
        flipped=flipped,
        grain=channel.step if flipped else 1,
    )
    # The answers so far are also about those just past the end, whom `weigh` takes to be fresh.
    return range(end) if within else range(max(end, stretches.longest), lane.size), frame


def _telling(lane: Lane, rate: float, counts: Ints, frame: Frame) -> Floats:
    """For each count of the base, how far one answer goes towards a label that the goal wants.

    Noise makes a count on the edge a coin toss, so that only one side of it gives a sure answer.
    """
    outcomes = lane.channel.outcomes(np.append(counts, counts + frame.direction)).clip(1e-100)
    with_hit, without = outcomes[len(counts) :], outcomes[: len(counts)]
    for_member, for_non_member = worth(lane.goal)
    stakes = (for_member * rate, for_non_member * (1 - rate))[:: -1 if frame.flipped else 1]
    telling = np.zeros(len(counts))
    for stake, right, wrong in zip(stakes, (with_hit, without), (without, with_hit), strict=True):
        progress = (right**2 / (right + wrong / CONFIDENT)).sum(axis=1)
        telling += stake * (progress - CONFIDENT / (1 + CONFIDENT))
    return telling
