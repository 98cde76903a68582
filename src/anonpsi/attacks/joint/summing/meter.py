"""What an answer says about the true count and sum, past the protections: a range for each."""

import math
from dataclasses import dataclass

from anonpsi.attacks.nsum.tolerance import misreading_chance, noise_reach
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle, Query
from anonpsi.core.people import People, PeopleLike


@dataclass(frozen=True)
class Reading:
    """The count is from `fewest` to `most`, and the sum is within `slack` of `total`."""

    fewest: int
    most: int
    total: int
    slack: int

    def without(self, part: "Reading") -> "Reading":
        return Reading(
            self.fewest - part.most,
            self.most - part.fewest,
            self.total - part.total,
            self.slack + part.slack,
        )


class Gauge:
    """Rounding has a true range. Noise is cut off where it is unlikely, which leaves a doubt."""

    def __init__(self, known: Knowledge) -> None:
        self._rules = known.rules
        self._columns = live_columns(known)
        is_noisy = known.rules.noise is not None or known.rules.sum_noise is not None
        self.doubt = misreading_chance(known.size) if is_noisy else 0.0
        """The chance that any range of the whole budget misses."""
        each = self.doubt / ((self._columns + 1) * max(known.rules.budget, 1))
        self._reach = noise_reach(known.rules.noise, each)
        # Noise on a sum is rounded to a whole number.
        self._slack = math.floor(noise_reach(known.rules.sum_noise, each) + 0.5)
        self._answers = 2 if known.rules.min_count else 1

    @property
    def slack(self) -> int:
        return self._answers * self._slack

    @property
    def count_width(self) -> float:
        """How many counts fit one reading. It is 1 only if every reading pins the count down."""
        rules = self._rules
        spare = rules.round_to - 1 + (2 * self._reach if self._reach >= 0.5 else 0)
        withheld = (self._columns - 1) * max(rules.min_count - 1, 0)
        return 1 + self._answers * (self._columns * spare + withheld)

    def _range(self, count: float | None) -> tuple[int, int]:
        step, reach = self._rules.round_to, self._reach
        if count is None:
            return 0, math.ceil(self._rules.min_count + reach) - 1
        if step > 1:
            # Halves are rounded upwards, so the upper edge belongs to the next step.
            return math.ceil(count - step / 2 - reach), math.ceil(count + step / 2 + reach) - 1
        nearest = round(count)
        return min(math.ceil(count - reach), nearest), max(math.floor(count + reach), nearest)


class Meter(Gauge):
    """Under a minimum count it asks about everyone else, and takes that from the survey."""

    def __init__(self, psi: Oracle, known: Knowledge) -> None:
        super().__init__(known)
        self._psi, self._size = psi, known.size
        self.everyone: Reading | None = None
        """What the survey read."""

    @property
    def runs_left(self) -> int:
        return self._psi.runs_left

    @property
    def rate(self) -> float:
        """The share of members by the survey, and a half without one. It is never 0 or 1."""
        if self.everyone is None:
            return 0.5
        members = (self.everyone.fewest + self.everyone.most) / 2
        return min(max(members, 0.5), self._size - 0.5) / self._size

    @property
    def headroom(self) -> float:
        """About the most members that a question can hold without its answer being withheld."""
        least = self._rules.min_count
        return self.rate * self._size - least if least else math.inf

    def survey(self) -> Reading | None:
        """Spend one run on everyone. Under a minimum count, this must come first."""
        self.everyone = self._ask(People.of(range(self._size)))
        return self.everyone

    def read(self, people: PeopleLike) -> Reading | None:
        """Spend one run. Returns None if the answer is withheld."""
        if not self._rules.min_count:
            return self._ask(People.of(people))
        rest = self._ask(People.of(people).complement(self._size))
        return rest and self.everyone and self.everyone.without(rest)

    def _ask(self, people: People) -> Reading | None:
        answer = self._psi.ask(Query(people))
        if answer.total is None:
            return None
        fewest, most = zip(*map(self._range, answer.counts[: self._columns]), strict=True)
        return Reading(sum(fewest), sum(most), answer.total, self._slack)


def live_columns(known: Knowledge) -> int:
    """How many identifiers' counts can be above 0 when every identifier is filled in."""
    for column, rate in enumerate(known.match_rates or [1.0] * known.rules.id_count):
        if rate == 1 and (known.has_id is None or known.has_id[:, column].all()):
            return column + 1
    return known.rules.id_count
