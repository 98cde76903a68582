"""The joint attack: questions that cross groups, using all that the scenario offers."""

from numpy.random import Generator

from anonpsi.attacks.joint import chosen, protected, sums
from anonpsi.attacks.joint.counts import on_counts
from anonpsi.core.attack import Attack
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle


def joint(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """Use the widest channel that the protocol leaves open."""
    if chosen.values_fit(known):
        return chosen.on_chosen_values(psi, known, rng)
    if chosen.duplicates_fit(known):
        return chosen.on_duplicates(psi, known, rng)
    if sums.fits(known):
        return sums.on_sums(psi, known, rng)
    if known.rules.why_inexact:
        return protected.on_protected(psi, known, rng, exact=joint)
    return on_counts(psi, known, rng)


def why_unfit(known: Knowledge) -> str | None:
    rules = known.rules
    if not rules.why_inexact:
        return None
    can_spell = (rules.chosen_values or rules.duplicates) and rules.noise is None
    return protected.why_unfit(known, needs_counts=not (can_spell or sums.is_rich(known)))


ATTACK = Attack("joint", joint, why_unfit)
