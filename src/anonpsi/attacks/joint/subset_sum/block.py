"""Choosing a run's new cells: the most people for the bits that one answer can settle.

A block is a bulk, which fills the low bits of the sum, and outliers: single people whose values
are superincreasing (each further out than all before them together), and so add a bit each.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint.subset_sum import tuning
from anonpsi.attacks.joint.subset_sum.candidates import Candidates
from anonpsi.attacks.joint.subset_sum.interval_decoder import IntervalDecoder
from anonpsi.attacks.nsum.capacity import Spread, count_bits, last_run_surplus, person_bits
from anonpsi.core.arrays import Floats, Ints

_FRONT = 1024
_MAX_COPIES = 16


@dataclass(frozen=True)
class Room:
    """The limits on a block's entropy, in bits."""

    surplus: float
    """How far it may pass what its answer will tell."""
    last_surplus: float
    """The share that is added of what suits a block that gets no further run."""
    solvable: float
    members: float
    """And the limit on the members that it is expected to hold."""


def choose_block(
    candidates: Candidates,
    values: Ints,
    runs: int,
    room: Room,
    decoder: IntervalDecoder,
    rng: Generator,
) -> Ints:
    """The candidates to take. `values` are theirs, and `runs` includes this one."""
    rough = values.astype(np.float64)
    horizon = min(runs, tuning.HORIZON)
    drawn = _draw(candidates, _shortlist(candidates, rough, horizon, rng), horizon, rng)
    bulk, told = _fill(candidates, values, drawn, room, decoder)
    if len(bulk) and (unused := told - room.solvable - 2) > 0:
        # The solver cannot use so wide a spread. Close values leave more room for outliers.
        good = np.flatnonzero(candidates.yields >= tuning.AS_GOOD * candidates.yields[bulk].min())
        kept = max(int(len(good) * 2**-unused), 3 * len(bulk) // 2)
        nearest = good[np.argsort(np.abs(rough[good] - rough[bulk[0]]))[:kept]]
        bulk, _ = _fill(candidates, values, _draw(candidates, nearest, horizon, rng), room, decoder)
    # Under a minimum count, each outlier may be one member too many.
    outliers = room.members - (candidates.widths * candidates.rates)[bulk].sum()
    return np.append(
        bulk, _outliers(candidates, rough, bulk, decoder)[: int(np.clip(outliers, 0, 64))]
    )


def _shortlist(candidates: Candidates, values: Floats, runs: int, rng: Generator) -> Ints:
    """Candidates with high yields, counting in the bits that a far-out value adds.

    They are drawn at random, since the very best have much the same values, which a sum cannot tell
    apart. Far-out people may be unlike the rest, so the first block is a fair sample.
    """
    merits = candidates.yields + 1e-9
    if not candidates.are_blind:
        merits *= (
            np.log2(1 + np.abs(values - values[len(candidates.groups) // 2])) + tuning.BASE_BITS
        )
    # A block is cheap to solve only if the same kind is rare throughout.
    leans = candidates.rates - 0.5
    is_against = leans * leans[np.argmax(merits * (leans != 0))] < 0
    merits[is_against] *= 1 - 2 * np.abs(leans[is_against])
    waits = (
        rng.standard_exponential(len(merits)) / candidates.available
    ) ** tuning.TEMPERATURE / merits
    bits = np.minimum(candidates.bits * candidates.available, tuning.BITS_A_VALUE * runs)
    # Sorting only the front saves most of the time, and the front is nearly always enough.
    ranked = np.argpartition(waits, min(_FRONT, len(waits) - 1))[:_FRONT]
    wanted = tuning.RUN_BITS * runs + tuning.SPARE_BITS
    if bits[ranked].sum() < wanted:
        ranked = np.arange(len(waits))
    ranked = ranked[np.argsort(waits[ranked])]
    return ranked[: np.searchsorted(bits[ranked].cumsum(), wanted) + 1]


def _draw(candidates: Candidates, shortlist: Ints, runs: int, rng: Generator) -> Ints:
    """The shortlist's cells in a random order, in which a value's second cell comes late."""
    available = candidates.available[shortlist]
    copies = np.minimum(available, _MAX_COPIES)
    earlier = np.arange(copies.sum()) - np.repeat(copies.cumsum() - copies, copies)
    waits = (earlier + rng.random(len(earlier))) / np.minimum(available, runs).repeat(copies)
    return shortlist.repeat(copies)[np.argsort(waits)]


def _fill(
    candidates: Candidates, values: Ints, drawn: Ints, room: Room, decoder: IntervalDecoder
) -> tuple[Ints, float]:
    """As many of the drawn cells as there is room for, and the bits that their answer tells.

    A proof must rule out every other solution, likely or not. So what counts is the number of ways
    to place the expected members, not their entropy.
    """
    widths, rates = candidates.widths[drawn], candidates.rates[drawn]
    cells, people = np.arange(1, len(drawn) + 1), widths.cumsum()
    members = (widths * rates).cumsum()
    rare = np.minimum(members, people - members)
    places = np.minimum(people, cells + rare)
    bits = places * person_bits(rare / places)
    variance = (widths * rates * (1 - rates)).cumsum()
    by_count = count_bits(variance / decoder.count_width**2)
    size = len(drawn)
    for _ in range(2):
        spread = Spread.of(values[drawn[: max(2 * size, 32)]], decoder.slack)
        told = by_count + spread.sum_bits(variance)
        last = last_run_surplus(told, (bits / cells).clip(max=1))
        most = np.minimum(told + room.surplus + room.last_surplus * last, room.solvable)
        size = int(np.argmax(np.append((bits > most) | (members > room.members), True)))
    return drawn[:size], float(told[max(size - 1, 0)])


def _outliers(candidates: Candidates, values: Floats, bulk: Ints, decoder: IntervalDecoder) -> Ints:
    if not len(bulk):
        return bulk
    variances = (candidates.widths * candidates.rates * (1 - candidates.rates))[bulk]
    middle = np.average(values[bulk], weights=variances)
    reach = (
        tuning.FIRST_OUTLIER * math.sqrt(variances @ (values[bulk] - middle) ** 2)
        + 2 * decoder.slack
        + 1
    )
    distances = np.abs(values[: len(candidates.groups)] - middle)
    distances[bulk[bulk < len(distances)]] = 0
    far = np.flatnonzero(distances >= reach)
    far = far[np.argsort(distances[far], kind="stable")]
    ascending, outliers = distances[far], []
    while (nearest := np.searchsorted(ascending, reach)) < len(far):
        outliers.append(far[nearest])
        reach += distances[outliers[-1]] * candidates.widths[outliers[-1]]
    return np.array(outliers, np.int64)
