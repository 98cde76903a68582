"""Put an attack of your own beside the built-in ones."""

from numpy.random import Generator

import anonpsi
from anonpsi import Attack, Findings, Knowledge, Oracle


def pairs(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """Ask about two people at a time: a count of 0 or 2 settles both."""
    members: list[int] = []
    non_members: list[int] = []
    # The targets are already shuffled, so neighbours make a random pair.
    for first in range(0, known.size - 1, 2)[: psi.runs_left]:
        pair = [first, first + 1]
        count = psi.count(pair)
        if count == 2:
            members += pair
        elif count == 0:
            non_members += pair
    return Findings.proven(members, non_members)


def why_unfit(known: Knowledge) -> str | None:
    """A reason to be left out of an audit, or None to take part."""
    return known.rules.why_inexact


if __name__ == "__main__":
    own = Attack("pairs", pairs, why_unfit)
    print(anonpsi.audit(size=2000, members=200, attacks=[own, "toy", "guo"], trials=50))
