"""The targets, divided into groups within which a partner cannot tell who is likelier a member."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from anonpsi.assessment.partner.priors import learn_prior
from anonpsi.core.arrays import Floats
from anonpsi.core.scenario import Scenario

_WIDTH = 0.5
"""Of a stratum, in log-odds."""


@dataclass(frozen=True, eq=False)
class Strata:
    sizes: Floats
    members: Floats

    @property
    def rates(self) -> Floats:
        return self.members / self.sizes

    @property
    def mixed(self) -> "Strata":
        """The strata that hold both members and non-members."""
        keep = (self.members > 0) & (self.members < self.sizes)
        return Strata(self.sizes[keep], self.members[keep])


_LEARNED: WeakKeyDictionary[Scenario, Strata] = WeakKeyDictionary()


def stratify(scenario: Scenario) -> Strata:
    """One stratum, unless features, values or blank identifiers predict membership."""
    known = [x for x in (scenario.features, scenario.values, scenario.has_id) if x is not None]
    if not known or scenario.is_member is None:
        return Strata(np.array([float(scenario.size)]), np.array([float(scenario.members)]))
    if scenario not in _LEARNED:
        columns = np.column_stack(known).astype(np.float64)
        prior = learn_prior(columns, scenario.is_member, np.random.default_rng(0))
        log_odds = np.log(prior / (1 - prior))
        level = np.round((log_odds - np.median(log_odds)) / _WIDTH)
        stratum = np.unique(level, return_inverse=True)[1]
        sizes, members = np.bincount(stratum), np.bincount(stratum, scenario.is_member)
        _LEARNED[scenario] = Strata(sizes.astype(np.float64), members.astype(np.float64))
    return _LEARNED[scenario]
