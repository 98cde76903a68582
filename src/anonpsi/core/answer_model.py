"""What the protections do to a true count or sum, and so what an answer says about it.

Attacks, the ceiling and the costs ask this model. They do not read the protections' settings.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anonpsi.core import noise_distribution
from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.noise_distribution import NoiseDistribution
from anonpsi.core.rules import Noise, Rules

Counts = Ints | Floats | float
"""True counts or sums: one, or an array of any shape."""

NO_LIMIT = 2**63 - 1
"""The upper end of a range that has none."""


@dataclass(frozen=True)
class AnswerModel:
    """One number of an answer: the truth gets noise, is withheld if too small, and is rounded.

    A withheld answer is `None`, or NaN in an array. Wherever a method takes `counts`, it is
    because a protection may treat large counts differently from small ones.
    """

    noise: Noise | None = None
    minimum: int = 0
    """A noisy count below this is withheld. 0 withholds nothing, even a count below 0."""
    step: int = 1
    """Answers are the nearest multiple of this, halves upwards. 1 leaves them as they are."""
    is_whole: bool = False
    """Answers are whole numbers even with a step of 1, as noisy sums are."""
    is_complete: bool = True
    """False if a user's protection does something more, which the rules cannot express."""

    def __post_init__(self) -> None:
        if self.noise is not None and not self.noise.std > 0:
            object.__setattr__(self, "noise", None)

    @staticmethod
    def of_counts(rules: Rules) -> AnswerModel:
        """The model of each count in an answer."""
        return AnswerModel(
            rules.noise, rules.min_count, rules.round_to, is_complete=not rules.undisclosed
        )

    @staticmethod
    def of_sums(rules: Rules) -> AnswerModel:
        """The model of the sum. It is withheld with the counts, never for its own size."""
        return AnswerModel(rules.sum_noise, is_whole=True, is_complete=not rules.undisclosed)

    @property
    def is_noisy(self) -> bool:
        return self.noise is not None

    @property
    def is_rounded(self) -> bool:
        return self.step > 1

    @property
    def is_exact_if_given(self) -> bool:
        """Whether every answer that is not withheld is the truth."""
        return self.is_complete and not self.is_noisy and not self.is_rounded

    @property
    def is_exact(self) -> bool:
        """Whether every answer is given, and is the truth."""
        return self.is_exact_if_given and not self.minimum

    @cached_property
    def has_discrete_noise(self) -> bool:
        """Whether there is noise that takes separate values, as that of dummy records does."""
        return self.noise is not None and noise_distribution.is_discrete(self.noise)

    @property
    def is_discrete(self) -> bool:
        """Whether answers take separate values. If not, a likelihood is a density."""
        return not self._shows_noise or self.has_discrete_noise

    def noise_std(self, counts: Counts = 0) -> Floats:
        """The standard deviation of the noise on each true count."""
        return np.full(np.shape(counts), 0.0 if self.noise is None else self.noise.std)

    def step_at(self, counts: Counts = 0) -> Ints:
        """The distance between neighbouring answers near each count."""
        return np.full(np.shape(counts), self.step)

    def variance(self, counts: Counts = 0) -> Floats:
        """The variance of a given answer, for a count that may lie anywhere within its step."""
        of_rounding = (self.step_at(counts).astype(np.float64) ** 2 - 1) / 12
        return of_rounding + self.noise_std(counts) ** 2

    def noise_below(self, errors: Floats, counts: Counts = 0) -> Floats:
        """The noise's distribution function: the chance that it is less than each error."""
        return self._distribution.below(errors)

    def noise_reach(self, chance: float, count: float = 0) -> float:
        """A distance that the noise passes, in either direction, with at most this chance."""
        if self.noise is None:
            return 0.0
        if chance not in self._reaches:
            self._reaches[chance] = noise_distribution.reach(self.noise, chance)
        return self._reaches[chance]

    def intervals(self, answers: Floats) -> tuple[Floats, Floats]:
        """For each answer, `low` and `high` such that low ≤ count + noise < high.

        Where an answer is count + noise itself, both are that answer. An answer that is withheld
        though there is no minimum says nothing.
        """
        half = 0.0 if self._shows_noise else self.step / 2
        low, high = answers - half, answers + half
        if self.minimum:
            low = np.maximum(low, self.minimum)
        is_withheld = np.isnan(answers)
        return (
            np.where(is_withheld, -np.inf, low),
            np.where(is_withheld, self.minimum or np.inf, high),
        )

    def log_likelihoods(self, answers: Floats, counts: Counts) -> Floats:
        """The log of each answer's chance or density, given its count. The two are broadcast."""
        if self.noise is None or not self._shows_noise:
            return self._log_chance_within(answers, counts)
        is_withheld = np.isnan(answers)
        errors = np.where(is_withheld, 0.0, answers) - counts
        given = self.noise.log_density(errors.ravel()).reshape(errors.shape)
        if not is_withheld.any():
            return given
        return np.where(is_withheld, self._log_chance_within(answers, counts), given)

    def log_likelihood(self, answer: float | None, counts: Counts) -> Floats:
        """The log of one answer's chance or density, given each of the counts."""
        return self.log_likelihoods(np.array(np.nan if answer is None else float(answer)), counts)

    def relative_likelihood(self, answers: Sequence[float | None], counts: Ints) -> Floats:
        """Each count's likelihood as a share of the largest, given answers to one question."""
        total = np.zeros(len(counts))
        for answer in answers:
            total += self.log_likelihood(answer, counts)
        best = total.max()
        return np.exp(total - best) if np.isfinite(best) else np.zeros(len(counts))

    def count_range(self, answer: float | None, doubt: float = 0.0) -> tuple[int, int]:
        """The least and the most that the truth can be, given one answer.

        Without noise the range is certain. With noise it misses with a chance of at most `doubt`,
        which must then be above 0. The least is not raised to 0, since a sum can be negative.
        """
        reach = self.noise_reach(doubt, self.minimum if answer is None else answer)
        if answer is None:
            return 0, math.ceil(self.minimum + reach) - 1 if self.minimum else NO_LIMIT
        nearest = round(answer)
        if self._shows_noise:
            return min(math.ceil(answer - reach), nearest), max(math.floor(answer + reach), nearest)
        # The ends are taken from the answer as whole numbers, since a float cannot hold every sum.
        least = nearest + math.ceil(-self.step / 2 - reach)
        most = nearest + math.ceil(self.step / 2 + reach) - 1
        return max(least, math.ceil(self.minimum - reach)) if self.minimum else least, most

    @property
    def first_edge(self) -> int:
        """The least count that, without noise, gets another answer than a count of 0."""
        return self.minimum or math.ceil(self.step / 2)

    def next_edge(self, counts: Ints) -> Ints:
        """From each count up, the first that gets another answer than the count below it."""
        next_step = counts + (math.ceil(self.step / 2) - counts) % self.step
        return np.where(counts <= self.first_edge, self.first_edge, next_step)

    @property
    def misreading_chance(self) -> float:
        """The chance that the noise takes a count nearer to another one."""
        low, high = self.noise_below(np.array([-0.5, 0.5]))
        return float(1 - high + low)

    def outcome_chances(self, counts: Ints, repeats: int = 1) -> Floats:
        """For planning: a row for each count, with the chance of each band of answers.

        With `repeats`, it is for the mean of so many answers.
        """
        std = float(self.noise_std(counts.max())) / math.sqrt(repeats)
        low, high = counts.min() - 2 * std - 1, counts.max() + 2 * std + 1
        stride = max(1, round(std / 2 / self.step))
        steps = np.arange(math.floor(low / self.step) - 1, high / self.step, stride)
        edges = (steps + 0.5) * self.step
        if self.minimum:
            edges = np.append(self.minimum, edges[edges > self.minimum])
        below = self.noise_below((edges - counts[:, None]) * math.sqrt(repeats), counts[:, None])
        chances = np.diff(below, axis=1, prepend=0.0, append=1.0)
        return np.ascontiguousarray(chances[:, chances.max(axis=0) > 0])

    @property
    def _shows_noise(self) -> bool:
        """Whether a given answer is the count plus the noise, to the last digit."""
        return self.is_noisy and not self.is_rounded and not self.is_whole

    def _log_chance_within(self, answers: Floats, counts: Counts) -> Floats:
        low, high = self.intervals(answers)
        with np.errstate(divide="ignore"):
            return np.log(self._distribution.between(low - counts, high - counts))

    @cached_property
    def _distribution(self) -> NoiseDistribution:
        return NoiseDistribution(self.noise)

    @cached_property
    def _reaches(self) -> dict[float, float]:
        return {}
