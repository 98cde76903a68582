"""The joint attack where the partner chooses each person's weight, by values or by repeats."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint import sums
from anonpsi.attacks.joint.spelling.channel import Channel, ChosenValues, Repeats
from anonpsi.attacks.joint.spelling.speller import Speller
from anonpsi.attacks.joint.summing.echo import best_blend, play_echo
from anonpsi.attacks.joint.summing.meter import Gauge
from anonpsi.attacks.joint.summing.plain import hides_counts, on_plain_counts, plain_bits
from anonpsi.attacks.nsum.capacity import person_bits
from anonpsi.attacks.relay import Relay
from anonpsi.attacks.subset import play_on
from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Goal, Knowledge, worth
from anonpsi.core.oracle import Answer, Oracle, Query
from anonpsi.core.people import People

_LEAST_WEIGHT = 16
"""Lighter values spell out less than two well-chosen counts tell."""
_LOT_PEOPLE = 1 << 12, 1 << 20
"""The fewest people that the sum must have room for to serve as a count, and the most to use."""
_LEAST_ROOM, _LEAST_HIDDEN_ROOM = 24, 0.2
"""The capacity, in cells that hold one of the rare kind, below which plain counts do better."""
_PLAIN_SHARE = 0.75
"""Spelling, too, gains from finding empty cells, so it need only match this share of the bits."""
_FEW_MEMBERS = 8
"""No run is spent on guarding against fewer of the rare kind than this."""


def values_fit(known: Knowledge) -> bool:
    """Whether chosen values are the widest channel, protections included."""
    return _widest(known) is ChosenValues


def duplicates_fit(known: Knowledge) -> bool:
    """Whether repeats are the widest channel, protections included."""
    return _widest(known) is Repeats


def on_chosen_values(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """Give people values that make the sum spell out who is a member."""
    channel, rules = ChosenValues(known), known.rules
    most = (1 << rules.sum_bits) - 1
    value = min(rules.value_bound or most, most // min(max(known.size, 1), _LOT_PEOPLE[0]))
    if value and channel.heaviest < _LEAST_WEIGHT:
        # Too light to spell, one value for many people still makes the sum a count.
        people = np.arange(min(known.size, most // value, _LOT_PEOPLE[1]))
        if blend := best_blend(rules, value):
            play = partial(play_echo, blend=blend, value=value)
            return play_on(play, people, psi, replace(known, values=None), rng)
        if value > 2 * Gauge(known).slack:
            return play_on(partial(_on_two_values, value=value), people, psi, known, rng)
    return _spell(psi, known, rng, channel)


def on_duplicates(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """List people so many times that the count spells out who is a member."""
    return _spell(psi, known, rng, Repeats(known))


def _widest(known: Knowledge) -> type[Channel] | None:
    rules = known.rules
    channels: list[Channel] = [ChosenValues(known)] if rules.chosen_values else []
    channels += [Repeats(known)] if rules.duplicates else []
    if rules.undisclosed or not channels:
        return None
    widest = max(channels, key=lambda channel: channel.bits)
    return None if sums.fits(known) and sums.sum_bits(known) > widest.bits else type(widest)


def _spell(psi: Oracle, known: Knowledge, rng: Generator, channel: Channel) -> Findings:
    if not (known.size and psi.runs_left):
        return Findings.proven()
    least_room = _LEAST_HIDDEN_ROOM if hides_counts(known.rules) else _LEAST_ROOM

    def is_too_narrow(rate: float) -> bool:
        """A plain count can take in any number of people, so at a low enough rate it wins."""
        is_cramped = channel.room(rate) * min(rate, 1 - rate) < least_room
        return is_cramped or channel.bits < plain_bits(known, rate) * _PLAIN_SHARE

    if channel.heaviest < 1 or channel.bits <= plain_bits(known, 0.5) + 1 or is_too_narrow(0.5):
        return on_plain_counts(psi, known, rng)
    if known.prior is not None:
        if is_too_narrow(float(np.clip(known.prior.mean(), 1e-9, 1 - 1e-9))):
            return on_plain_counts(psi, known, rng)
        order = _best_first(known.prior, known.goal)
        return play_on(
            lambda psi, known, _: Speller(psi, known, channel).finish(), order, psi, known, rng
        )
    speller = Speller(psi, known, channel)
    if psi.runs_left > 2 and is_too_narrow(min(_FEW_MEMBERS / known.size, 0.5)):
        counts = psi.ask(Query(People.of(range(known.size)))).counts
        members = min(max(round(sum(count or 0 for count in counts)), 0), known.size)
        if is_too_narrow((members + 0.5) / (known.size + 1)):
            return on_plain_counts(psi, known, rng, members)
        if known.rules.why_inexact is None:
            speller.begin_with([(range(known.size), members)])
            return speller.finish()
    speller.survey()
    return speller.finish()


def _best_first(prior: Floats, goal: Goal) -> Ints:
    """People by what they yield for a bit, in steps so coarse that like people stay together."""
    prior = prior.clip(1e-9, 1 - 1e-9)
    odds = np.exp(np.rint(2 * np.log(prior / (1 - prior))) / 2)
    rates, (member, non_member) = odds / (1 + odds), worth(goal)
    yields = (member * rates + non_member * (1 - rates)) / person_bits(rates)
    return np.lexsort((rates, -yields.round(9)))


def _on_two_values(psi: Oracle, known: Knowledge, rng: Generator, value: int) -> Findings:
    """Hand out values that make the sum a second count, or the only exact one."""
    values = np.full(known.size, value)
    if Gauge(known).count_width == 1:
        values[::2] = 0
    known = replace(known, values=values, rules=replace(known.rules, sums=True))
    return sums.on_sums(_WithValues(psi, values), known, rng)


class _WithValues(Relay):
    """Supplies each person's value with every question."""

    def __init__(self, psi: Oracle, values: Ints) -> None:
        super().__init__(psi)
        self._values = values

    def ask(self, query: Query) -> Answer:
        if query.columns is not None:
            return self._psi.ask(query)
        asked = query.people.positions()
        return self._psi.ask(Query(People.of(asked), self._values[asked], filler=query.filler))
