"""The joint attack where counts are protected."""

from dataclasses import replace

from numpy.random import Generator

from anonpsi.attacks.joint.padding import WithPadding
from anonpsi.core.attack import Play
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle, Query
from anonpsi.core.people import People


def why_unfit(known: Knowledge) -> str | None:
    why = replace(known.rules, min_count=0).why_inexact
    return why and f"it needs exact answers, and {why}"


def on_protected(psi: Oracle, known: Knowledge, rng: Generator, exact: Play) -> Findings:
    """Pad with one half of the targets, and play `exact` on the other."""
    padding = Query(People.of(range(known.size // 2, known.size)))
    if not psi.runs_left or (answer := psi.ask(padding)).count is None:
        return Findings.proven()
    front = Knowledge(known.size // 2, replace(known.rules, min_count=0), known.goal)
    return exact(WithPadding(psi, padding, answer), front, rng)
