"""How the chance of being a member varies with a person's value, learned from the answers.

Big spenders tend to come back and small ones do not. The nearer to certain a kind of people is,
the more of them one answer can settle. These chances only choose the questions.
"""

import numpy as np

from anonpsi.core.arrays import Floats, Ints

_STRATUM_WIDTH = 0.3
_FARTHEST = 6
_SLOPES = np.linspace(-2.5, 2.5, 41)
_SAMPLE = 1 << 15
_TRUST = 4.0
"""A stratum's own answers outweigh the trend after about so many of the rarer kind."""


class Rates:
    """People fall into strata by value and by prior. The log odds follow a line in the value."""

    def __init__(self, values: Ints, prior: Floats | None) -> None:
        self._values = values.astype(np.float64)
        scores = _scores(self._values)
        odds = np.zeros(len(values)) if prior is None else _logit(prior.clip(1e-6, 1 - 1e-6))
        keys = np.rint(scores / _STRATUM_WIDTH) + 64 * np.rint(2 * odds)
        keys = (keys - keys.min()).astype(np.int64)
        self.strata: Ints = (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
        self._sizes = np.bincount(self.strata)
        self._scores, self._trend = self._means(scores), self._means(odds)
        self._confidence = 0.25 if prior is None else _TRUST
        self._asked, self._found = np.zeros(len(self._sizes)), np.zeros(len(self._sizes))

    def survey(self, members: float, total: float, noise: float) -> None:
        """Fit the line to the count and the sum of everyone."""
        size = self._sizes.sum()
        members = min(max(members, 0.5), size - 0.5)
        odds = self._trend + np.outer(_SLOPES, self._scores)
        for _ in range(8):
            odds += (_logit(members / size) - _logit(_expit(odds) @ self._sizes / size))[:, None]
        chances = _expit(odds)
        centre = self._values.mean()
        means = self._means(self._values - centre)
        squares = self._means((self._values - centre) ** 2)
        misses = total - members * centre - chances @ (self._sizes * means)
        variances = chances * (1 - chances) @ (self._sizes * squares) + noise**2 + 1
        log_weights = -(misses**2 / variances + np.log(variances) + _SLOPES**2) / 2
        # Values often say nothing at all, so no slope is as likely beforehand as all the others.
        log_weights[_SLOPES == 0] += 3
        weights = np.exp(log_weights - log_weights.max())
        self._trend = _logit(weights @ chances / weights.sum())
        self._confidence = 2 * _TRUST

    def observe(self, strata: Ints, sizes: Ints, counts: Ints) -> None:
        self._asked += np.bincount(strata, sizes, len(self._sizes))
        self._found += np.bincount(strata, counts, len(self._sizes))

    def by_stratum(self) -> Floats:
        """The trend, moved by all answers together, and then by each stratum's own."""
        chances = _expit(self._trend)
        if asked := self._asked.sum():
            expected = chances @ self._asked / asked
            seen = _shrunk(self._found.sum(), asked, expected, self._confidence)
            chances = _expit(self._trend + _logit(seen) - _logit(expected))
        return _shrunk(self._found, self._asked, chances, _TRUST)

    def _means(self, by_person: Floats) -> Floats:
        means: Floats = np.bincount(self.strata, by_person) / self._sizes
        return means


def _scores(values: Floats) -> Floats:
    """Values on a scale that is linear near the middle and logarithmic in the tails."""
    middle = np.median(values[:_SAMPLE])
    distances = np.abs(values[:_SAMPLE] - middle)
    unit = np.median(distances[distances > 0]) if distances.any() else 1.0
    scores: Floats = np.arcsinh((values - middle) / unit).clip(-_FARTHEST, _FARTHEST)
    return scores


def _shrunk(found: Floats, asked: Floats, expected: Floats, confidence: float) -> Floats:
    weight = confidence / (expected * (1 - expected))
    return (found + weight * expected) / (asked + weight)


def _logit(chance: Floats | float) -> Floats:
    odds: Floats = np.log(chance) - np.log1p(-chance)
    return odds


def _expit(odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-odds.clip(-25, 25)))
