"""The joint attack where counts are protected."""

from dataclasses import replace
from functools import partial

from numpy.random import Generator

from anonpsi.attacks.joint.denoised import is_token, on_token_noise
from anonpsi.attacks.joint.lanes import play_lanes
from anonpsi.attacks.joint.noisy import against_noise
from anonpsi.attacks.joint.rounded import against_rounding
from anonpsi.attacks.joint.withheld import by_complement, on_withheld
from anonpsi.core.attack import Play
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle


def why_unfit(known: Knowledge) -> str | None:
    """Why `on_protected` cannot assess these protections, if it cannot."""
    if known.rules.undisclosed:
        return f"it needs exact answers, and {known.rules.why_inexact}"
    if known.carried is not None:
        return f"it carries only exact answers from day to day, and {known.rules.why_inexact}"
    return None


def on_protected(psi: Oracle, known: Knowledge, rng: Generator, exact: Play) -> Findings:
    """Give `exact` a protocol with exact answers where one can be made, or else weigh them."""
    # Counts are all that is used here: a wider channel would have had its own attack.
    rules = replace(known.rules, sums=False, chosen_values=False, duplicates=False, sum_noise=None)
    known = replace(known, rules=rules, values=None)
    if rules.noise is not None:
        if is_token(rules):
            return on_token_noise(psi, known, rng, exact)
        return play_lanes(against_noise, psi, known, rng)
    if rules.round_to > 1:
        return play_lanes(against_rounding, psi, known, rng)
    return on_withheld(psi, known, rng, exact, partial(by_complement, psi, known, rng))
