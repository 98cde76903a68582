"""A protected set that changes between periods."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from anonpsi.core.arrays import Floats
from anonpsi.core.oracle import Answer, GroupedAnswer, Oracle, Query
from anonpsi.core.rules import Rules
from anonpsi.protocols.truth import DrawnTruth, ListedTruth


class ChurningPsi(Oracle):
    """Passes runs on to `psi`, and changes its `truth` before the first run of each new period.

    So the truth is always that of the latest run. `rate` is the chance of being a member, for
    everyone or for each person. People leave and join so that it stays what it is.
    """

    def __init__(
        self,
        psi: Oracle,
        truth: DrawnTruth | ListedTruth,
        rules: Rules,
        rate: float | Floats,
        rng: Generator,
    ) -> None:
        self._psi, self._truth, self._rng = psi, truth, rng
        self._runs_a_period = self._left_in_period = rules.budget // rules.periods
        odds = rate / (1 - np.asarray(rate))
        # Where nearly all are members, there are too few others to replace so many.
        self._joining = np.minimum(rules.churn * odds, 1.0)
        self._leaving = self._joining / odds

    @property
    def runs_left(self) -> int:
        return self._psi.runs_left

    def ask(self, query: Query) -> Answer:
        self._take_runs(1)
        return self._psi.ask(query)

    def ask_groups(self, groups: Sequence[Query]) -> GroupedAnswer:
        self._take_runs(1)
        return self._psi.ask_groups(groups)

    def _take_runs(self, wanted: int) -> int:
        """How many of the next `wanted` runs fall in one period, which then is the current one."""
        if not self._left_in_period:
            self._truth.churn(self._leaving, self._joining, self._rng)
            self._left_in_period = self._runs_a_period
        taken = min(wanted, self._left_in_period)
        self._left_in_period -= taken
        return taken
