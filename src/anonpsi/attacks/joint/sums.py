"""The joint attack where answers hold the sum of the members' values."""

import math

from numpy.random import Generator

from anonpsi.attacks.joint.summing.game import play_stock
from anonpsi.attacks.joint.summing.meter import Meter
from anonpsi.attacks.joint.summing.rates import Rates
from anonpsi.attacks.joint.summing.stock import Stock
from anonpsi.attacks.nsum.capacity import person_bits
from anonpsi.attacks.nsum.values import summed_values
from anonpsi.core.findings import Chances, Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle

_RUNS_TO_SURVEY = 8
_BATCH_RUNS = 64
_BATCH_BITS = 100
_LEAST_BATCH = 1 << 15


def fits(known: Knowledge) -> bool:
    return known.values is not None and known.rules.sums and known.rules.min_count == 0


def on_sums(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    values = summed_values(known)
    rates, rate = Rates(values, known.prior), 0.5
    meter = Meter(known.rules, rate)
    if psi.runs_left >= _RUNS_TO_SURVEY and (everyone := meter.read(psi, range(known.size))):
        members = (everyone.fewest + everyone.most) / 2
        rates.survey(members, everyone.total, everyone.slack)
        rate = min(max(members, 0.5), known.size - 0.5) / known.size
        meter = Meter(known.rules, rate)
    runs = min(psi.runs_left, _BATCH_RUNS)
    size = max(_LEAST_BATCH, int(runs * _BATCH_BITS / person_bits(rate)))
    batches = min(math.ceil(known.size / size), math.ceil(psi.runs_left / _BATCH_RUNS))
    size = min(size, math.ceil(known.size / max(batches, 1)))
    stocks = []
    for batch in range(batches):
        stock = Stock(range(known.size)[batch * size :][:size], values, rates, known.goal)
        share = psi.runs_left // (batches - batch)
        play_stock(psi, stock, share, meter, known.tuning.work, rng)
        stocks.append(stock)
    members, non_members = (
        Chances.join(Chances.of(stock.labelled(kind), meter.doubt) for stock in stocks)
        for kind in (True, False)
    )
    return Findings(members, non_members)
