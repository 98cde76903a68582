"""A ceiling on the expected number of people exposed, which no attack can pass.

Labels cost information, and the answers hold only so much. docs/ceiling.md has the proof.
"""

import numpy as np
from scipy.special import expit, logit, rel_entr

from anonpsi.assessment.bounds.information import information, log_binomial
from anonpsi.assessment.bounds.privacy import share_despite_privacy
from anonpsi.assessment.partner.strata import Strata, stratify
from anonpsi.core.arrays import Floats
from anonpsi.core.findings import CONFIDENT
from anonpsi.core.knowledge import Goal, worth
from anonpsi.core.rules import Rules
from anonpsi.core.scenario import Scenario

_TILTS = (0.0, *np.geomspace(0.02, 4, 14), *-np.geomspace(0.02, 4, 14))
"""Shifts of the rate at which labels are priced, in log-odds. Each gives a valid ceiling."""


def ceiling(scenario: Scenario, rules: Rules, goal: Goal, strata: Strata | None = None) -> float:
    """The most people, of those whom `goal` asks for, that any attack exposes on average.

    Give `strata` where the partner can tell groups apart by something that the scenario lacks.
    """
    if not scenario.size or _tells_nothing(scenario, rules):
        return 0.0
    strata = strata or stratify(scenario)
    # Row 0 is about members and row 1 about non-members, with a column for each stratum.
    wanted = np.array([strata.members, strata.sizes - strata.members])
    wanted *= np.array(worth(goal))[:, None]
    within_reach = wanted * share_despite_privacy(scenario, rules)
    nats = information(scenario, strata, rules)
    return _affordable(within_reach, strata, nats)


def privacy_limits_exposure(scenario: Scenario, rules: Rules) -> bool:
    """Whether a guarantee of differential privacy holds, and is strong enough to bound labels."""
    return share_despite_privacy(scenario, rules) < 1


def _tells_nothing(scenario: Scenario, rules: Rules) -> bool:
    # With no member at all, a withheld answer can itself show that there is none.
    never_enough = 0 < scenario.members < rules.min_count
    return not rules.budget or (never_enough and rules.noise is None and not rules.duplicates)


def _affordable(people: Floats, strata: Strata, nats: float) -> float:
    """How many of `people` so much information labels with confidence."""
    is_mixed = strata.is_mixed
    free, people, strata = people[:, ~is_mixed].sum(), people[:, is_mixed], strata.mixed
    error = CONFIDENT * np.array([1 - strata.rates, strata.rates])
    best = float(people.sum())
    for tilt in _TILTS:
        rate = expit(logit(strata.rates) + tilt)
        blind_error = np.array([1 - rate, rate])
        surprise = rel_entr(error, blind_error) + rel_entr(1 - error, 1 - blind_error)
        allowance, discount = _known_totals(strata, rate)
        price = np.where(error < blind_error, surprise, 0.0) - discount
        best = min(best, _cheapest_first(people, price / (1 - error), nats + allowance))
    return float(free + best)


def _known_totals(strata: Strata, rate: Floats) -> tuple[float, Floats]:
    """What fixed totals give beyond independent members at `rate`: nats at once, and a label."""

    def log_mode(tries: Floats) -> Floats:
        return log_binomial(np.minimum(np.floor((tries + 1) * rate), tries), tries, rate)

    allowance = log_mode(strata.sizes) - log_binomial(strata.members, strata.sizes, rate)
    # The gain only grows with the labels, so each point of the grid bounds those just below it.
    labels = np.round(strata.sizes ** np.linspace(0, 1, 200)[:, None])
    fewest = np.minimum(np.vstack([labels[:1], labels[:-1] + 1]), labels)
    gain = log_mode(strata.sizes - labels) - log_mode(strata.sizes)
    return float(allowance.sum()), (gain / fewest).max(axis=0)


def _cheapest_first(people: Floats, price: Floats, funds: float) -> float:
    """The most people that `funds` buy. A price may be negative."""
    order = np.argsort(price, axis=None)
    bought = 0.0
    for available, each in zip(people.ravel()[order], price.ravel()[order], strict=True):
        taken = available if each <= 0 else min(available, max(funds, 0.0) / each)
        bought, funds = bought + taken, funds - taken * each
    return float(bought)
