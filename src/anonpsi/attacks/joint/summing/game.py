"""One run after another: new cells, together with half of those that are still in doubt."""

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint.summing.block import Room, choose_block
from anonpsi.attacks.joint.summing.cells import NO_CELLS, Cells
from anonpsi.attacks.joint.summing.hypotheses import Hypotheses
from anonpsi.attacks.joint.summing.meter import Meter
from anonpsi.attacks.joint.summing.stock import Stock
from anonpsi.attacks.nsum.capacity import solver_bits
from anonpsi.attacks.nsum.values import exact
from anonpsi.core.oracle import Oracle

_BACKLOG = 6.0
"""The bits of doubt to leave after a run. With none, most answers would tell less than they can."""
_PACE = 3.0
"""The bits by which the backlog shrinks in each of the last runs."""
_GAIN = 0.2
"""How fast the sizes of blocks follow the doubt that they really leave."""
_MOST_CORRECTION = 6.0


def play_stock(
    psi: Oracle, stock: Stock, runs: int, meter: Meter, work: int, rng: Generator
) -> None:
    """Spend up to `runs` runs on labelling the people of `stock`."""
    table = Hypotheses(exact(stock.values), work)
    correction, kept_back = 0.0, psi.runs_left - runs
    while (left := psi.runs_left - kept_back) > 0:
        backlog = min(_BACKLOG, _PACE * (left - 1))
        cells: Cells = NO_CELLS
        part = None
        if (unlisted := table.unlisted) is not None:
            part = np.arange(len(unlisted)) % 2 == 0
            cells = unlisted[part]
        elif not stock.is_empty:
            surplus = backlog + correction - table.bits
            room = Room(surplus, float(left == 1), solver_bits(work) - table.bits)
            offers = stock.offers(left - 1)
            chosen = choose_block(offers, stock.values[offers.starts], left, room, meter, rng)
            if not (len(chosen) or len(table.cells)):
                chosen = offers.yields.argmax(keepdims=True)
            cells = stock.take(offers, chosen)
        elif not len(table.cells):
            break
        asked = table.question(rng)
        reading = meter.read(psi, stock.people_in(np.concatenate([table.cells[asked], cells])))
        if reading is not None:
            table.learn(asked, cells, reading, part)
            stock.settle(*table.take_settled())
        if part is None:
            left_over = table.bits if table.unlisted is None else 14
            correction += _GAIN * (backlog - left_over)
            correction = min(max(correction, -_MOST_CORRECTION), _MOST_CORRECTION)
    table.conclude()
    stock.settle(*table.take_settled())
