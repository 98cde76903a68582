"""Which digits go on which Walsh function of a stage.

Digits are stacked as in a mixed-radix number, and only the weights must fit, not the sum. So the
top digit may have any radix: it can be the count of a fresh cell of any width.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from anonpsi.attacks.joint.batch_designs.coin_weighing.splits import Split
from anonpsi.attacks.joint.batch_designs.coin_weighing.stage import Stage
from anonpsi.core.arrays import Ints

FRESH, SINGLE = "fresh", "single"
Digit = Split | str
"""A split of a counted cell, the count of a `FRESH` cell, or a `SINGLE` person's membership."""


@dataclass(frozen=True, eq=False)
class Stack:
    """Functions that carry the same digits, lowest first."""

    functions: Ints
    full: int
    least: int
    digits: tuple[Digit, ...]


def pack(stage: Stage, tiers: Sequence[Mapping[Digit, int]]) -> list[Stack]:
    """Stack up as many digits as fit. Those of a later tier only fill what room is left."""
    # The digits that gain the most from being on top are kept for it, in a tier of their own.
    places, first = stage.places, dict(tiers[0])
    tops: dict[Digit, int] = {}
    for digit in sorted(first, key=_cost_on_top):
        if digit == FRESH or _span(digit, 2) == 1:
            tops[digit] = min(first[digit], places)
            places, first[digit] = places - tops[digit], first[digit] - tops[digit]
    first.pop(FRESH, None)
    left = [_without_zeros(tier) for tier in (tops, first, *tiers[1:])]
    stacks = []
    for functions, full, least in stage.levels():
        # Function 0 is never negative, so its weights cannot be shifted.
        reach = (2 * full if functions[0] else full) // least
        while len(functions) and (taken := _one_stack(left, reach)):
            digits = [digit for _, digit in taken]
            times = min(
                len(functions), *(left[at][each] // taken.count((at, each)) for at, each in taken)
            )
            for at, digit in taken:
                left[at][digit] -= times
            left = list(map(_without_zeros, left))
            stacks.append(Stack(functions[:times], full, least, tuple(digits[::-1])))
            functions = functions[times:]
    return stacks


def _without_zeros(tier: Mapping[Digit, int]) -> dict[Digit, int]:
    return {digit: count for digit, count in tier.items() if count}


def _one_stack(left: list[dict[Digit, int]], reach: int) -> list[tuple[int, Digit]]:
    """Digits with their tiers, from the top down."""
    taken: list[tuple[int, Digit]] = []
    room = 0
    for at, tier in enumerate(left):
        if not taken and (tops := [digit for digit in tier if _span(digit, reach) <= reach]):
            top = min(tops, key=_cost_on_top)
            taken, room = [(at, top)], reach // _span(top, reach)
        by_radix: dict[int, list[Digit]] = {}
        for digit, count in tier.items():
            if at and radix_of(digit) <= room:
                usable = min(count - ((at, digit) in taken), room.bit_length())
                by_radix.setdefault(radix_of(digit), []).extend([digit] * usable)
        supply = tuple(sorted((radix, min(len(some), 16)) for radix, some in by_radix.items()))
        for radix in _fullest(room, supply):
            taken.append((at, by_radix[radix].pop()))
            room //= radix
    return taken


@lru_cache(maxsize=1 << 16)
def _fullest(room: int, supply: tuple[tuple[int, int], ...]) -> tuple[int, ...]:
    """The radices, of so many of each, with the largest product within `room`. Large ones first."""
    usable = [each for each in supply if each[0] <= room and each[1]]
    if not usable:
        return ()
    *others, (radix, count) = usable
    with_it = (radix, *_fullest(room // radix, (*others, (radix, count - 1))))
    without = _fullest(room, tuple(others))
    return max(with_it, without, key=math.prod)


def radix_of(digit: Digit) -> int:
    return digit.radix if isinstance(digit, Split) else 2


def _span(digit: Digit, reach: int) -> int:
    """A cell of unknown count cannot be shifted to negative weights, which halves its range."""
    return digit.span if isinstance(digit, Split) else min(2, reach)


def _cost_on_top(digit: Digit) -> float:
    return digit.cost_on_top if isinstance(digit, Split) else float(digit == SINGLE)
