"""What an answer says about the true count and sum: a range for each."""

import math
from dataclasses import dataclass

from anonpsi.attacks.nsum.tolerance import noise_reach
from anonpsi.core.arrays import Ints
from anonpsi.core.findings import CONFIDENT
from anonpsi.core.oracle import Oracle, Query
from anonpsi.core.people import People
from anonpsi.core.rules import Rules


@dataclass(frozen=True)
class Reading:
    """The count is from `fewest` to `most`, and the sum is within `slack` of `total`."""

    fewest: int
    most: int
    total: int
    slack: int


class Meter:
    """Rounding has a true range. Noise is cut off where it is unlikely, which leaves a doubt."""

    def __init__(self, rules: Rules, rate: float) -> None:
        self._step = rules.round_to
        is_noisy = rules.noise is not None or rules.sum_noise is not None
        self.doubt = CONFIDENT * min(rate, 1 - rate) / 2 if is_noisy else 0.0
        """The chance that any range of the whole budget misses."""
        each = self.doubt / (2 * max(rules.budget, 1))
        self._reach = noise_reach(rules.noise, each)
        self.slack = math.ceil(noise_reach(rules.sum_noise, each))

    @property
    def count_width(self) -> float:
        """How many counts fit one answer, on average."""
        return max(2 * self._reach + (self._step if self._step > 1 else 0), 1)

    def read(self, psi: Oracle, people: Ints | range) -> Reading | None:
        """Spend one run. Returns None if the answer is withheld."""
        answer = psi.ask(Query(People.of(people)))
        if answer.count is None or answer.total is None:
            return None
        # Behind padding, a rounded count is the difference of two, but the caller says so.
        reach = self._reach + (self._step / 2 if self._step > 1 else 0)
        fewest, most = math.ceil(answer.count - reach), math.floor(answer.count + reach)
        if not self._reach and self._step > 1:
            most = fewest + self._step - 1
        nearest = round(answer.count)
        return Reading(min(fewest, nearest), max(most, nearest), answer.total, self.slack)
