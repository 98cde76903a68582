"""Noisy counts, which may also be withheld or rounded: weigh hypotheses by their likelihood."""

import math

import numpy as np

from anonpsi.attacks.joint.inexact.approach import approach_edge
from anonpsi.attacks.joint.inexact.channel import Heard
from anonpsi.attacks.joint.inexact.frame import Frame
from anonpsi.attacks.joint.inexact.lane import Asking, Lane
from anonpsi.attacks.joint.inexact.weighing import weigh
from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.people import People

_BLURS_STEPS = 0.5
"""Noise of this share of a step carries every count across an edge often enough."""
_HOPELESS_STD = 25
"""With more noise than this on each question, no question about a padded count tells anything."""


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
        pool, frame = yield from approach_edge(lane, lane.rate, totals, chances)
    else:
        # Leaving out a cell of members must not take the count below the minimum.
        slack = float(totals @ chances) - channel.least
        flipped = lane.rate > 0.5 and slack > 3 / (1 - lane.rate)
        pool, everyone = range(lane.size), People.of(range(lane.size))
        frame = Frame.unsure(everyone, int(totals[0]), chances, within=True, flipped=flipped)
    yield from weigh(lane, pool, lane.rate, frame)


def _count_everyone(lane: Lane) -> Asking[tuple[Ints, Floats]]:
    """Learn the rate, and return the likely counts of everyone with their chances."""
    channel = lane.channel
    answers: list[Heard] = []
    shown: list[float] = []
    while lane.runs_left and not shown and (lane.is_alone or not answers):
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
