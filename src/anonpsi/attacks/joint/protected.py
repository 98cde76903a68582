"""The joint attack where counts are protected."""

from dataclasses import replace
from functools import partial

from numpy.random import Generator

from anonpsi.attacks.joint.denoised import is_token, on_token_noise
from anonpsi.attacks.joint.inexact.rows import WholeRows, about_whole_rows
from anonpsi.attacks.joint.lanes import play_lanes, sure_columns
from anonpsi.attacks.joint.noisy import against_noise
from anonpsi.attacks.joint.rounded import against_rounding
from anonpsi.attacks.joint.withheld import by_complement, on_withheld
from anonpsi.core.attack import Play
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle, Query
from anonpsi.core.people import People

_MANY_MEMBERS = 0.25
"""Above this rate, members found in each column outnumber both kinds found in whole rows."""


def why_unfit(known: Knowledge, *, needs_counts: bool) -> str | None:
    """Why these protections cannot be assessed, if so. A wider channel may spare the counts."""
    if known.rules.undisclosed:
        return f"it needs exact answers, and {known.rules.why_inexact}"
    if known.carried is not None:
        return f"it carries only exact answers from day to day, and {known.rules.why_inexact}"
    rules = known.rules
    has_floor = rules.min_count > 0 and rules.noise is not None and not is_token(rules)
    if needs_counts and _needs_whole_rows(known) and (rules.round_to > 1 or has_floor):
        return (
            "no identifier always matches, so showing that someone is no member takes every "
            "identifier's count at once, which it cannot read through these protections; "
            "--goal members can be assessed"
        )
    return None


def counts_alone(known: Knowledge) -> Knowledge:
    """What the partner knows, less every channel that is wider than a count."""
    rules = replace(known.rules, sums=False, chosen_values=False, duplicates=False, sum_noise=None)
    return replace(known, rules=rules, values=None)


def on_protected(psi: Oracle, known: Knowledge, rng: Generator, exact: Play) -> Findings:
    """Give `exact` a protocol with exact answers where one can be made, or else weigh them."""
    # Counts are all that is used here: a wider channel would have had its own attack.
    known = counts_alone(known)
    rules = known.rules
    if rules.noise is not None:
        if is_token(rules):
            return on_token_noise(psi, known, rng, exact)
        if _needs_whole_rows(known) and rules.round_to == 1 and not rules.min_count:
            return _on_whole_rows(psi, known, rng)
        return play_lanes(against_noise, psi, known, rng)
    if rules.round_to > 1:
        return play_lanes(against_rounding, psi, known, rng)
    return on_withheld(psi, known, rng, exact, partial(by_complement, psi, known, rng))


def _needs_whole_rows(known: Knowledge) -> bool:
    return known.goal != "members" and not sure_columns(known)


def _on_whole_rows(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    rows = WholeRows(psi)
    if known.goal == "both" and psi.runs_left > 2:
        members = rows.ask(Query(People.of(range(known.size)))).count
        if members is not None and members > _MANY_MEMBERS * known.size:
            return play_lanes(against_noise, psi, known, rng)
    return play_lanes(against_noise, rows, about_whole_rows(known), rng)
