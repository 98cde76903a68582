"""Noisy counts, which may also be withheld or rounded: weigh hypotheses by their likelihood."""

import math

import numpy as np

from anonpsi.attacks.joint.inexact.channel import Channel, Heard, information
from anonpsi.attacks.joint.inexact.frame import Frame
from anonpsi.attacks.joint.inexact.lane import Asking, Lane
from anonpsi.attacks.joint.inexact.weighing import weigh
from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.people import People

_BLURS_STEPS = 0.5
"""Noise of this share of a step carries every count across an edge often enough."""
_NEAR_ENOUGH, _SEARCH_SHARE = 0.8, 0.5
"""The search for an edge ends at this share of the best signal, or after this share of the runs."""
_HOPELESS_STD = 25
"""With more noise than this on each question, no question about a padded count tells anything."""
_PATHS, _PLACES = 1500, 96
_UNLIKELY = 1e-4


def against_noise(lane: Lane) -> Asking[None]:
    channel = lane.channel
    needs_edge = channel.step > 1 and channel.std < _BLURS_STEPS * channel.step
    if not (needs_edge or channel.least):
        if lane.rate is None and lane.runs_left > 1:
            yield from _count_everyone(lane)
        rate = 0.5 if lane.rate is None else lane.rate
        yield from weigh(lane, range(lane.size), rate, Frame(flipped=rate > 0.5))
        return

    totals, chances = yield from _count_everyone(lane)
    if lane.rate is None or channel.std / math.sqrt(lane.repeats) > _HOPELESS_STD:
        return
    if needs_edge:
        pool, frame = yield from _approach_edge(lane, totals, chances)
    else:
        # Leaving out a cell of members must not take the count below the minimum.
        slack = totals @ chances - channel.least
        flipped = lane.rate > 0.5 and slack > 3 / (1 - lane.rate)
        pool, everyone = range(lane.size), People.of(range(lane.size))
        frame = _frame(everyone, totals, chances, within=True, flipped=flipped)
    yield from weigh(lane, pool, lane.rate, frame)


def _count_everyone(lane: Lane) -> Asking[tuple[Ints, Floats]]:
    """Learn the rate, and return the likely counts of everyone with their chances."""
    channel = lane.channel
    answers: list[Heard] = []
    shown: list[float] = []
    while lane.runs_left and not shown:
        heard = yield from lane.ask(People.of(range(lane.size)), lane.repeats)
        answers += heard
        shown = [answer for answer in heard if answer is not None]
    if not shown:
        return np.zeros(1, np.int64), np.ones(1)
    middle = min(max(float(np.median(shown)), 0), lane.size)
    reach = 8 * channel.std + channel.step
    low, high = max(math.floor(middle - reach), 0), min(math.ceil(middle + reach), lane.size)
    totals = np.arange(low, high + 1, 1 + (high - low) // 4096)
    chances = channel.chance(answers, totals)
    if not chances.any():
        chances += 1
    chances /= chances.sum()
    mean = float(totals @ chances)
    lane.learn_rate(mean, math.sqrt((totals - mean) ** 2 @ chances))
    return totals, chances


def _frame(
    base: People, counts: Ints, chances: Floats, *, within: bool, flipped: bool, grain: int = 1
) -> Frame:
    likely = np.flatnonzero(chances > _UNLIKELY * chances.max())
    more = chances[likely[0] : likely[-1] + 1]
    least = int(counts[likely[0]])
    return Frame(base=base, count=least, more=more, within=within, flipped=flipped, grain=grain)


def _approach_edge(lane: Lane, totals: Ints, chances: Floats) -> Asking[tuple[range, Frame]]:
    """Find a front stretch whose count is so near an edge that one hit changes the answer.

    Noise rules out a plain bisection. Instead, many imagined orders of the members are weighed.
    """
    channel, rate = lane.channel, lane.rate or 0.5
    within = 2 * channel.first_edge > rate * lane.size
    # A cell of as many members as the step moves the count from one edge to the next.
    flipped = not within and lane.goal != "non-members" and channel.step * rate**channel.step > 1.2
    ends, paths = _imagine(lane, totals, chances)
    counts = np.arange(paths.min(), paths.max() + 1)
    paths -= counts[0]
    outcomes = channel.outcomes(counts)
    telling = _telling(channel, counts, -1 if within or flipped else 1)
    weights, runs_to_keep = np.ones(len(paths)), lane.runs_left * (1 - _SEARCH_SHARE)
    while True:
        at_ends = np.array([np.bincount(path, weights, len(counts)) for path in paths.T])
        at_ends /= weights.sum()
        best = int((at_ends @ telling).argmax())
        if (
            at_ends[best] @ telling >= _NEAR_ENOUGH * telling.max()
            or lane.runs_left <= runs_to_keep
        ):
            break
        asked = int(information(at_ends, outcomes).argmax())
        answer = yield People.of(range(ends[asked]))
        weights *= channel.chance([answer], counts)[paths[:, asked]] + 1e-9
        weights /= weights.max()

    end = int(ends[best])
    # Few orders are left by now, so a count that none of them has is not ruled out.
    smoothed = np.convolve(at_ends[best], [0.02, 0.96, 0.02])
    frame = _frame(
        People.of(range(end)),
        np.arange(counts[0] - 1, counts[-1] + 2),
        smoothed,
        within=within,
        flipped=flipped,
        grain=channel.step if flipped else 1,
    )
    return range(end) if within else range(end, lane.size), frame


def _imagine(lane: Lane, totals: Ints, chances: Floats) -> tuple[Ints, Ints]:
    """Ends of front stretches around the first edge, and random counts for each: a row an order."""
    edge = lane.channel.first_edge
    rates = np.maximum(lane.rng.choice(totals, _PATHS, p=chances), 0.5) / lane.size
    reach = 3 * np.sqrt(edge * (1 - rates)) + 2
    low, high = np.quantile((edge - reach) / rates, 0.05), np.quantile((edge + reach) / rates, 0.95)
    low, high = np.clip([low, high], 0, lane.size)
    ends = np.unique(np.linspace(low, high, _PLACES).astype(np.int64))
    return ends, lane.rng.binomial(np.diff(ends, prepend=0), rates[:, None]).cumsum(axis=1)


def _telling(channel: Channel, counts: Ints, direction: int) -> Floats:
    """For each count, how differently the protocol answers with one hit more (Hellinger)."""
    roots = np.sqrt(channel.outcomes(np.append(counts, counts + direction)).clip(0))
    distances: Floats = ((roots[: len(counts)] - roots[len(counts) :]) ** 2).sum(axis=1)
    return distances
