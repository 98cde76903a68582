"""The cuts worth weighing in a group, and the answers that each can get."""

import math

import numpy as np

from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.compiled import kernel

_EVERY_CUT_UP_TO = 8
_MOST_CUTS = 140
_WIDEST_EXACT = 2.5
"""Up to this standard deviation each answer is listed. Beyond it, a few stand for all."""
_REACH = 12
_NEGLIGIBLE = 1e-3


@kernel
def list_cuts(size: int, rarer: int) -> Ints:
    """Sizes to ask about, largest first, where `rarer` people are of the rarer kind."""
    cuts = np.empty(_MOST_CUTS, np.int64)
    half = size // 2
    cuts[0], count = half, 1
    # Then 2**n and 3 * 2**n, which halve evenly all the way down, and every small size.
    cut = _EVERY_CUT_UP_TO
    while cut < half:
        cut *= 2
    while cut > 1:
        if cut <= _EVERY_CUT_UP_TO:
            cut -= 1
        else:
            cut = cut // 3 * 2 if cut % 3 == 0 else cut // 4 * 3
        if cut < half and (cut <= 2 or cut * 8 >= size // rarer):
            cuts[count] = cut
            count += 1
    return cuts[:count]


@kernel
def list_answers(size: int, rarer: int, cuts: Ints) -> tuple[Ints, Ints, Floats]:
    """For each answer: its cut's place in `cuts`, the rarer ones found, and its chance."""
    most = len(cuts) * (2 * _REACH + 1)
    owner, founds, chances = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    count = 0
    for at in range(len(cuts)):
        cut, first = cuts[at], count
        mean = cut / size * rarer
        deviation = math.sqrt(mean * (1 - rarer / size) * (size - cut) / (size - 1))
        if deviation > _WIDEST_EXACT:
            for step in range(-3, 4):
                found = round(mean + step * deviation)
                founds[count] = max(0, min(found, cut, rarer))
                chances[count] = math.exp(-0.5 * ((found - mean) / deviation) ** 2)
                count += 1
        else:
            chance = 1.0
            for found in range(max(0, int(mean) - _REACH), min(int(mean) + _REACH, cut, rarer) + 1):
                founds[count], chances[count] = found, chance
                count += 1
                # The hypergeometric chance of the next answer, from this one's.
                chance *= (rarer - found) / (found + 1) * (cut - found)
                chance /= size - rarer - cut + found + 1
        total = 0.0
        for answer in range(first, count):
            total += chances[answer]
        listed, count, kept = count, first, 0.0
        for answer in range(first, listed):
            if chances[answer] >= _NEGLIGIBLE * total or max(founds[answer], mean) <= 1:
                owner[count], founds[count], chances[count] = at, founds[answer], chances[answer]
                kept += chances[count]
                count += 1
        for answer in range(first, count):
            chances[answer] /= kept
    return owner[:count], founds[:count], chances[:count]
