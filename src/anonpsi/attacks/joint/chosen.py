"""The joint attack where the partner chooses each person's weight, by values or by repeats."""

from dataclasses import replace

from numpy.random import Generator

from anonpsi.attacks.joint.counts import on_counts
from anonpsi.attacks.joint.spelling.channel import Channel, ChosenValues, Repeats
from anonpsi.attacks.joint.spelling.speller import Speller
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle
from anonpsi.core.people import Group

_LEAST_WEIGHT = 16
"""Lighter weights spell out no more than a well-chosen count tells."""
_HIDING_UNIT = 8
"""Errors that take a unit this large leave next to nothing to the attack on plain counts."""
_LEAST_ROOM = 24
"""The capacity, in cells that hold one of the rare kind, below which plain counts do better."""


def values_fit(known: Knowledge) -> bool:
    """Whether `on_chosen_values` is the way to play, protections included."""
    return known.rules.chosen_values and _is_wide_enough(ChosenValues(known), known)


def duplicates_fit(known: Knowledge) -> bool:
    """Whether `on_duplicates` is the way to play, protections included."""
    return known.rules.duplicates and _is_wide_enough(Repeats(known), known)


def on_chosen_values(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """Give people values that make the sum spell out who is a member."""
    return _spell(psi, known, rng, ChosenValues(known))


def on_duplicates(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """List people so many times that the count spells out who is a member."""
    return _spell(psi, known, rng, Repeats(known))


def _is_wide_enough(channel: Channel, known: Knowledge) -> bool:
    rules = known.rules
    hides = rules.round_to >= _HIDING_UNIT or (rules.noise is not None and rules.noise.std >= 1)
    return not rules.undisclosed and channel.heaviest >= (1 if hides else _LEAST_WEIGHT)


def _spell(psi: Oracle, known: Knowledge, rng: Generator, channel: Channel) -> Findings:
    speller, everyone = Speller(psi, known, channel), range(known.size)
    if speller.is_done:
        return speller.finish()
    # A plain count can take in any number of people, so at a rate low enough it does better.
    may_be_too_narrow = _LEAST_ROOM * known.size > 8 * channel.capacity
    if may_be_too_narrow and known.rules.why_inexact is None and psi.runs_left > 2:
        members = min(max(psi.count(everyone), 0), known.size)
        speller.begin_with([(everyone, members)])
        if channel.capacity * speller.rate < _LEAST_ROOM:
            return on_counts(psi, replace(known, carried=(Group(everyone, members),)), rng)
    else:
        speller.survey()
    return speller.finish()
