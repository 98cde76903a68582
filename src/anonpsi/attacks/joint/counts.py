"""The joint attack on exact counts."""

from numpy.random import Generator

from anonpsi.attacks.toy import toy
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle


def on_counts(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    return toy(psi, known, rng)
