"""The joint attack: questions that cross groups, using all that the scenario offers."""

from numpy.random import Generator

from anonpsi.attacks.joint.counts import on_counts
from anonpsi.core.attack import Attack, needs_exact_counts
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle


def joint(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    return on_counts(psi, known, rng)


ATTACK = Attack("joint", joint, needs_exact_counts)
