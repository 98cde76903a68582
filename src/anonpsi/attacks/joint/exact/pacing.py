"""How much to take on, so that the runs that are left can just settle it."""

import math
from dataclasses import dataclass

import numpy as np

from anonpsi.attacks.joint.exact.halving import PRICES, Worth, outlook
from anonpsi.attacks.joint.exact.window import Window
from anonpsi.core.arrays import Floats

_PACE, _PACE_A_DOUBLING = 1.753, 0.3
"""The bits in an answer, at a width of one run; and what each doubling of the width adds."""
_WIDEST = 32
"""Past this width in runs, the table of hypotheses is the limit."""
_NARROWING = 1.7
"""How fast the window narrows where a bit is worth under half a label."""
_SLACK = 0.6
"""Bits kept in hand, as one open question at the end costs several labels."""
_MOST_HYPOTHESES = 1 << 17
_FOR_SPREAD, _AGAINST_REGRET, _FOR_MARGIN = 1.5, 6, 3
"""The weights in a halving's merit."""


def capacity(runs_left: int, runs: int, labels_a_bit: float = 1) -> float:
    """The bits that the last `runs_left` of `runs` can settle.

    More runs allow a wider window, whose answers are harder to predict and so hold more bits.
    Where each label takes many bits, as a rare member's does, few people are in play at once.
    """
    width = min(max(runs, 1) * min(2 * labels_a_bit, 1) ** _NARROWING, _WIDEST)
    pace = max(_PACE + _PACE_A_DOUBLING * math.log2(width), 1)
    return max(pace * runs_left - _SLACK, 0)


@dataclass(frozen=True, eq=False)
class Prospects:
    """What the cells of a window promise, whose counts have the chances in `marginals`."""

    window: Window
    marginals: Floats
    worth: Worth

    def work(self) -> Floats:
        """At each price, the bits needed to settle the window and all halvings that pay."""
        by_size: dict[int, Floats] = {}
        for cell, chances in zip(self.window.cells, self.marginals, strict=True):
            by_size[len(cell)] = by_size.get(len(cell), 0) + chances
        work = np.full(len(PRICES), self.window.entropy)
        for size, chances in by_size.items():
            work += chances[: size + 1] @ outlook(size, self.worth).work[: len(chances)]
        return work

    def halvings(self, price: int, room: float, runs_left: int) -> list[int]:
        """The cells to halve now, as many as fit in `room` bits and in memory."""
        chosen = []
        ways = np.ones(len(self.window.table))
        for _, cell, bits in sorted(self._ranked(price, runs_left), reverse=True):
            if bits / 2 > room:
                continue
            size = len(self.window.cells[cell])
            counts = np.arange(self.marginals.shape[1])
            branches = np.minimum(np.minimum(counts, size - counts), size // 2) + 1.0
            more = ways * branches.take(self.window.table[:, cell])
            if more.sum() <= _MOST_HYPOTHESES:
                chosen.append(cell)
                ways, room = more, room - bits
        return chosen

    def _ranked(self, price: int, runs_left: int) -> list[tuple[float, int, float]]:
        """Each cell that is worth halving, with its merit and the bits that this takes.

        Halves of large counts vary most, which makes answers informative, so they go first. A
        cell that may yet turn out not to be worth it had better wait until its count is known.
        """
        ranked = []
        most = self.marginals.shape[1]
        for cell, people in enumerate(self.window.cells):
            if len(people) == 1:
                continue
            ahead = outlook(len(people), self.worth)
            chances = self.marginals[cell, : len(people) + 1]
            bits = float(chances @ ahead.bits[:most])
            if bits < 1e-9:
                continue
            surplus = ahead.if_halved[:most, price] * (ahead.bits[:most] > 1e-9) / PRICES[price]
            gain = float(chances @ surplus)
            if runs_left == 1:
                ranked.append((gain / bits, cell, bits))
            elif gain > 0:
                regret = -float(chances @ np.minimum(surplus, 0)) / bits
                spread = float(chances @ ahead.variance[:most]) / bits
                margin = gain / (float(chances @ ahead.work[:most, price]) + 0.05)
                merit = _FOR_SPREAD * math.log(spread) - _AGAINST_REGRET * regret
                ranked.append((merit + _FOR_MARGIN / runs_left * math.log1p(margin), cell, bits))
        return ranked
