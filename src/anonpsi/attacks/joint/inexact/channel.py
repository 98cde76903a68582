"""What an answer says about the true count, under any mix of noise, a minimum and rounding."""

import math
from collections.abc import Sequence

import numpy as np

from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.rules import Noise, Rules

Heard = float | None
"""One count as the partner gets it. None means withheld."""

_TAIL = 14
"""Noise is taken to stay within so many standard deviations."""
_POINTS_PER_STD = 64


class Channel:
    """The public rules, as a likelihood."""

    def __init__(self, rules: Rules) -> None:
        self.step, self.least = rules.round_to, rules.min_count
        self.noise = rules.noise if rules.noise is not None and rules.noise.std > 0 else None
        self.std = self.noise.std if self.noise else 0.0
        self._spread = _Spread(self.noise)

    @property
    def first_edge(self) -> int:
        """The least count that, without noise, gets another answer than a count of 0."""
        return self.least or math.ceil(self.step / 2)

    @property
    def misread(self) -> float:
        """The chance that the noise takes a count nearer to another one."""
        low, high = self._spread.below(np.array([-0.5, 0.5]))
        return float(1 - high + low)

    def next_edge(self, counts: Ints) -> Ints:
        """From each count up, the first that gets another answer than the count below it."""
        next_step = counts + (math.ceil(self.step / 2) - counts) % self.step
        return np.where(counts <= self.first_edge, self.first_edge, next_step)

    def chance(self, answers: Sequence[Heard], counts: Ints) -> Floats:
        """The likelihood of each true count, up to a factor, given answers to one question."""
        total = np.zeros(len(counts))
        for answer in answers:
            total += self._log_chance(answer, counts)
        best = total.max()
        return np.exp(total - best) if np.isfinite(best) else np.zeros(len(counts))

    def _log_chance(self, answer: Heard, counts: Ints) -> Floats:
        if answer is None:
            low, high = -math.inf, float(self.least)
        elif self.noise and self.step == 1:
            return self.noise.log_density(answer - counts.astype(np.float64))
        else:
            low, high = answer - self.step / 2, answer + self.step / 2
            low = max(low, self.least) if self.least else low
        exact = counts.astype(np.float64)
        inside = np.subtract(self._spread.below(high - exact), self._spread.below(low - exact))
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(inside, 0.0))

    def outcomes(self, counts: Ints, repeats: int = 1) -> Floats:
        """For planning: a row for each count, with the chance of each band of answers."""
        std = self.std / math.sqrt(repeats)
        low, high = counts.min() - 2 * std - 1, counts.max() + 2 * std + 1
        stride = max(1, round(std / 2 / self.step))
        steps = np.arange(math.floor(low / self.step) - 1, high / self.step, stride)
        edges = (steps + 0.5) * self.step
        if self.least:
            edges = np.append(self.least, edges[edges > self.least])
        below = self._spread.below((edges - counts[:, None]) * math.sqrt(repeats))
        chances = np.diff(below, axis=1, prepend=0.0, append=1.0)
        return np.ascontiguousarray(chances[:, chances.max(axis=0) > 0])


class _Spread:
    """The distribution function of any noise, added up from its density."""

    def __init__(self, noise: Noise | None) -> None:
        self._is_discrete = True
        self._errors: Floats = np.zeros(1)
        self._before: Floats = np.array([0.0, 1.0])
        if noise is None:
            return
        self._is_discrete = not np.isfinite(noise.log_density(np.array([noise.std / math.pi]))[0])
        spacing = 2.0 ** math.floor(math.log2(noise.std / _POINTS_PER_STD))
        if self._is_discrete:
            spacing = max(spacing, 0.5)
        reach = math.ceil(_TAIL * noise.std / spacing)
        self._errors = np.arange(-reach, reach + 1, dtype=np.float64) * spacing
        points = self._errors if self._is_discrete else self._errors[1:] - spacing / 2
        self._before = np.append(0.0, np.exp(noise.log_density(points)).cumsum())
        self._before /= self._before[-1]

    def below(self, errors: Floats) -> Floats:
        """The chance that the noise is less than each error."""
        if self._is_discrete:
            return self._before[np.searchsorted(self._errors, errors)]
        chances: Floats = np.interp(errors, self._errors, self._before)
        return chances


def information(counts: Floats, outcomes: Floats) -> Floats:
    """The bits that an answer holds, for each row of chances of the counts of `outcomes`."""
    result: Floats = bits(counts @ outcomes) - counts @ bits(outcomes)
    return result


def bits(chances: Floats) -> Floats:
    """The entropy along the last axis."""
    result: Floats = -(chances * np.log2(np.maximum(chances, 1e-300))).sum(axis=-1)
    return result
