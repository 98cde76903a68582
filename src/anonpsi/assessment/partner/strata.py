"""The targets, divided into groups within which a partner cannot tell who is likelier a member.

A stratum's rate is the blind guess for its people. The attacks aim at it, labels are scored against
it, and the ceiling is proved for it.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import logit, xlogy

from anonpsi.assessment.partner.priors import learn_prior
from anonpsi.core.arrays import Bools, Floats, Ints
from anonpsi.core.scenario import Scenario

_WIDTH = 0.25
"""Of a stratum before any are merged, in log-odds."""
_PREDICTS = 16.0
"""The G statistic that some cut of the model's ranking must reach. Chance gives the best of a few
dozen cuts that much about once in a thousand times."""
_DIFFERS = 5.0
"""Neighbouring strata are merged unless their rates differ by this G statistic."""


@dataclass(frozen=True, eq=False)
class Strata:
    sizes: Floats
    members: Floats
    of_target: Ints | None = None
    """Each target's stratum, where the targets have rows and the strata are several."""

    @property
    def rates(self) -> Floats:
        return self.members / self.sizes

    @property
    def blind_rates(self) -> Floats:
        """The rates, to a partner who has made no run.

        Such a partner is never certain, so a stratum of nobody or everybody counts as half a person
        away from it. Otherwise no label could be confident there, and token noise would look safe.
        """
        return np.asarray(self.members.clip(0.5, self.sizes - 0.5) / self.sizes)

    @property
    def is_mixed(self) -> Bools:
        return (self.members > 0) & (self.members < self.sizes)

    @property
    def mixed(self) -> "Strata":
        """The strata that hold both members and non-members."""
        return Strata(self.sizes[self.is_mixed], self.members[self.is_mixed])


# Curves and advice audit one scenario many times, and learning its strata is slow.
_LEARNED: WeakKeyDictionary[Scenario, Strata] = WeakKeyDictionary()


def one_stratum(size: int, members: int) -> Strata:
    return Strata(np.array([float(size)]), np.array([float(members)]))


def stratify(scenario: Scenario) -> Strata:
    """One stratum, unless features, values or blank identifiers predict membership."""
    known = [x for x in (scenario.features, scenario.values, scenario.has_id) if x is not None]
    if not known or scenario.is_member is None:
        return one_stratum(scenario.size, scenario.members)
    if scenario not in _LEARNED:
        _LEARNED[scenario] = _learn(np.column_stack(known).astype(np.float64), scenario.is_member)
    return _LEARNED[scenario]


def blind_guesses(scenario: Scenario) -> Floats | None:
    """Each target's chance of being a member before any run, or None if all have the same."""
    strata = stratify(scenario)
    return None if strata.of_target is None else strata.blind_rates[strata.of_target]


def _learn(columns: Floats, is_member: Bools) -> Strata:
    log_odds = logit(learn_prior(columns, is_member, np.random.default_rng(0)))
    level = np.unique(np.round(log_odds / _WIDTH), return_inverse=True)[1]
    # Row 0 holds the people below each cut between levels, and row 1 the members among them.
    below = np.pad([np.bincount(level), np.bincount(level, is_member)], ((0, 0), (1, 0))).cumsum(1)
    if _difference(below[:, 1:-1], below[:, -1:] - below[:, 1:-1]).max(initial=0) < _PREDICTS:
        return one_stratum(len(is_member), int(is_member.sum()))
    cuts = np.arange(below.shape[1])
    while len(cuts) > 3:
        parts = np.diff(below[:, cuts])
        differences = _difference(parts[:, :-1], parts[:, 1:])
        if differences.min() >= _DIFFERS:
            break
        cuts = np.delete(cuts, 1 + differences.argmin())
    sizes, members = np.diff(below[:, cuts])
    return Strata(sizes, members, np.searchsorted(cuts[1:], level, side="right"))


def _difference(lower: Floats, higher: Floats) -> Floats:
    """The G statistic of each pair of groups, or 0 where `higher` has not the higher rate."""

    def fit(sizes: Floats, members: Floats) -> Floats:
        others = sizes - members
        return np.asarray(xlogy(members, members / sizes) + xlogy(others, others / sizes))

    gain = fit(*lower) + fit(*higher) - fit(*(lower + higher))
    return np.where(higher[1] / higher[0] > lower[1] / lower[0], 2 * gain, 0.0)
