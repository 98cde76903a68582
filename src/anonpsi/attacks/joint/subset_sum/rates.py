"""How the chance of being a member varies with a person's value, learned from the answers.

Big spenders tend to come back and small ones do not. The nearer to certain a kind of people is,
the more of them one answer can settle. These chances only choose the questions.
"""

import numpy as np

from anonpsi.attacks.joint.subset_sum import tuning
from anonpsi.attacks.nsum.values import SAMPLE
from anonpsi.core.arrays import Floats, Ints

_SLOPES = np.linspace(-2.5, 2.5, 41)


class Rates:
    """People fall into strata by value and by prior. The log odds follow a line in the value."""

    def __init__(self, values: Ints, prior: Floats | None) -> None:
        self._values = values.astype(np.float64)
        scores = _scores(self._values)
        odds = np.zeros(len(values)) if prior is None else _logit(prior.clip(1e-6, 1 - 1e-6))
        keys = np.rint(scores / tuning.STRATUM_WIDTH) + 64 * np.rint(2 * odds)
        keys = (keys - keys.min()).astype(np.int64)
        self.strata: Ints = (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
        self._sizes = np.bincount(self.strata)
        self._scores, self._trend = self._means(scores), self._means(odds)
        self._spread = np.array(tuning.BLIND_SPREAD if prior is None else tuning.INFORMED_SPREAD)
        self._line = np.zeros(2)
        """The level and the slope that the settled cells add to the trend."""
        self.is_blind = True
        """No answer has said anything about the chances yet."""
        self._asked, self._found = np.zeros(len(self._sizes)), np.zeros(len(self._sizes))

    def start_at(self, rate: float) -> None:
        """Take everyone's chance to be about `rate`."""
        self._trend = _logit(np.full(len(self._sizes), rate))
        self._spread, self.is_blind = np.array(tuning.INFORMED_SPREAD), False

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
        self._spread, self.is_blind = np.array(tuning.INFORMED_SPREAD), False

    def observe(self, strata: Ints, sizes: Ints, counts: Ints) -> None:
        self._asked += np.bincount(strata, sizes, len(self._sizes))
        self._found += np.bincount(strata, counts, len(self._sizes))
        self.is_blind = False

    def by_stratum(self, strata: Ints, sizes: Ints, expected: Floats) -> Floats:
        """The trend, moved by all answers together, and then by each stratum's own.

        The arguments are the cells still in doubt. Empty cells are settled first, so leaving the
        others out would make the rates look too low.
        """
        asked = self._asked + np.bincount(strata, sizes, len(self._sizes))
        found = self._found + np.bincount(strata, expected, len(self._sizes))
        terms = np.array([np.ones(len(self._scores)), self._scores])
        # Newton's method for a logistic regression. Long steps would overshoot.
        for _ in range(12):
            chances = _expit(self._trend + self._line @ terms)
            slope = terms @ (found - asked * chances) - self._line / self._spread**2
            bend = terms * (asked * chances * (1 - chances)) @ terms.T
            step = np.linalg.solve(bend + np.diag(self._spread**-2), slope)
            longest = np.abs(step @ terms).max()
            self._line += step / max(longest / 2, 1)
            if longest < 0.05:
                break
        weight = tuning.TRUST / (chances * (1 - chances))
        return (found + weight * chances) / (asked + weight)

    def _means(self, by_person: Floats) -> Floats:
        means: Floats = np.bincount(self.strata, by_person) / self._sizes
        return means


def _scores(values: Floats) -> Floats:
    """Values on a scale that is linear near the middle and logarithmic in the tails."""
    middle = np.median(values[:SAMPLE])
    distances = np.abs(values[:SAMPLE] - middle)
    unit = np.median(distances[distances > 0]) if distances.any() else 1.0
    scores: Floats = np.arcsinh((values - middle) / unit).clip(-tuning.FARTHEST, tuning.FARTHEST)
    return scores


def _logit(chance: Floats | float) -> Floats:
    odds: Floats = np.log(chance) - np.log1p(-chance)
    return odds


def _expit(odds: Floats) -> Floats:
    chances: Floats = 1 / (1 + np.exp(-odds.clip(-25, 25)))
    return chances
