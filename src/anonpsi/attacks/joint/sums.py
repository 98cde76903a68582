"""The joint attack where answers hold the sum of the members' values.

Values that differ enough are solved for (`summing.game`). Values that differ little still give one
more count (`summing.lots`). Where neither beats plain counts, it plays on those.
"""

import math
from functools import partial

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint.summing.echo import best_blend, play_echo
from anonpsi.attacks.joint.summing.game import play_stocks
from anonpsi.attacks.joint.summing.lots import countable_values, play_lots
from anonpsi.attacks.joint.summing.meter import Gauge, Meter
from anonpsi.attacks.joint.summing.plain import hides_counts, on_plain_counts, plain_bits
from anonpsi.attacks.nsum.capacity import Spread, solver_bits
from anonpsi.attacks.nsum.values import SAMPLE, summed_values, varied_first
from anonpsi.attacks.subset import play_on
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle

_POOR_BITS, _RICH_BITS = 6.5, 9.0
"""Sums of fewer bits go to lots, and of more to the solver. Between, large lots do better."""
_LARGE_LOTS = 40
"""In people a run."""
_COUNT_BITS = 2.5
_RUNS_TO_SURVEY = 8
"""With fewer runs, learning the rate is not worth one of them."""
_LOW_RATE = 0.02
"""Sums that beat plain counts at this rate are played with no survey."""
_LEAST_HEADROOM = 4
"""With fewer members to spare above a minimum count, most answers would be withheld."""


def fits(known: Knowledge) -> bool:
    return known.values is not None and known.rules.sums and not known.rules.undisclosed


def is_rich(known: Knowledge) -> bool:
    """Whether sums tell so much that they are always solved for."""
    return fits(known) and sum_bits(known) >= _RICH_BITS


def sum_bits(known: Knowledge) -> float:
    """About the entropy of the people whom solving one sum labels. It only picks an attack."""
    values, runs = summed_values(known), max(known.rules.budget, 8)
    sample = values[varied_first(values[:SAMPLE], runs)[: 24 * runs]]
    gauge = Gauge(known)
    spread = Spread.of(sample, gauge.slack)
    told = float(spread.sum_bits(2.0)) + max(_COUNT_BITS - math.log2(gauge.count_width), 0)
    rough = np.abs(sample - np.median(sample))
    rungs = math.log2(1 + rough.max() / (3 * rough.mean() + 2 * gauge.slack + 1))
    return min(told, solver_bits(known.tuning.work)) + min(rungs, spread.variety - 1)


def on_sums(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """Play whichever of the three promises most."""
    if not (known.size and psi.runs_left):
        return Findings.proven()
    rules, meter = known.rules, Meter(psi, known)
    bits = sum_bits(known)
    if bits < _RICH_BITS:
        lots, people = countable_values(summed_values(known), meter)
        is_large = people >= _LARGE_LOTS * psi.runs_left
        if lots and (bits < _POOR_BITS or is_large):
            return _on_lots(psi, known, rng, meter, lots)
        if bits < (_COUNT_BITS if hides_counts(rules) else _POOR_BITS):
            return _on_echo(psi, known, rng)
    if bits <= plain_bits(known, 0.5):
        return on_plain_counts(psi, known, rng)
    is_in_doubt = known.size > SAMPLE or bits < plain_bits(known, _LOW_RATE)
    if rules.min_count or (is_in_doubt and psi.runs_left >= _RUNS_TO_SURVEY):
        everyone = meter.survey()
        if not everyone or meter.headroom < _LEAST_HEADROOM:
            return on_plain_counts(psi, known, rng)
        if bits < plain_bits(known, meter.rate):
            return on_plain_counts(psi, known, rng, everyone.fewest)
    return play_stocks(meter, known, rng)


def _on_echo(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """If most people share one value, as after clipping, let their sum steady a noisy count."""
    values = summed_values(known)
    value = int(np.partition(values, known.size // 2)[known.size // 2])
    people, blend = np.flatnonzero(values == value), best_blend(known.rules, value)
    if blend is None or known.rules.min_count or 2 * len(people) < known.size:
        return on_plain_counts(psi, known, rng)
    return play_on(partial(play_echo, blend=blend, value=value), people, psi, known, rng)


def _on_lots(
    psi: Oracle, known: Knowledge, rng: Generator, meter: Meter, lots: list[int]
) -> Findings:
    """Play on the lots, and then on everyone else with any runs that are left."""
    rules, values = known.rules, summed_values(known)
    is_as_good = (rules.id_count > 1 and len(lots) <= rules.id_count) or (values == lots[0]).all()
    if is_as_good and rules.noise is None and rules.round_to == 1:
        return on_plain_counts(psi, known, rng)
    if rules.min_count and not (meter.survey() and meter.headroom >= _LEAST_HEADROOM):
        return on_plain_counts(psi, known, rng)
    findings = play_lots(meter, known, lots, rng)
    labelled = np.append(findings.members, findings.non_members)
    if rules.min_count or not (psi.runs_left and len(labelled)):
        return findings
    rest = np.delete(np.arange(known.size), labelled)
    return Findings.join([findings, play_on(on_sums, rest, psi, known, rng)])
