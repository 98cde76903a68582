"""An empirical lower bound on ε, from telling apart two worlds that differ in one member.

If a test says "member" with chance TPR in the world that has her and FPR in the other, an
(ε, δ)-private mechanism keeps TPR ≤ e^ε·FPR + δ. The test is chosen on half of the trials and
scored on the other half. A bound below the claim proves nothing: it only fails to refute it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from anonpsi.assessment.bounds.binomial import log_binomial
from anonpsi.core.arrays import Floats, Ints

_THRESHOLDS = 200
_RUNS_TO_CHOOSE, _MOST_RUNS = 50, 100_000
"""The runs over which a test of one answer is added up: to choose the test, and to score it."""


@dataclass(frozen=True)
class LowerBound:
    epsilon: float
    most: float
    """What so many trials would have shown of a mechanism that hides nothing."""


def epsilon_lower_bound(
    without: Floats, with_her: Floats, budget: int, delta: float, confidence: float
) -> LowerBound:
    """From each world's answers by trial, run and number released, with NaN for a withheld one.

    They must be scaled so that the truth is 0 without her and 1 with her. One test takes each
    trial as a whole, and cannot show more than the log of the number of trials. Another takes each
    answer alone and adds up over the `budget`, which needs the answers to be independent.
    """
    released = np.concatenate([x[: len(x) // 2] for x in (without, with_her)])
    lowest = float(released[np.isfinite(released)].min(initial=0.0))
    without, with_her = (np.where(np.isnan(x), lowest - 1, x) for x in (without, with_her))
    tail = (1 - confidence) / 2
    if budget == 1 or _share_noise(without) or _share_noise(with_her):
        return _Test(1, delta, tail).bound(without, with_her)
    alone = (x.reshape(-1, 1, x.shape[2]) for x in (without, with_her))
    bounds = (
        _Test(1, delta, tail / 2).bound(without, with_her),
        _Test(min(budget, _MOST_RUNS), delta, tail / 2).bound(*alone),
    )
    return LowerBound(max(each.epsilon for each in bounds), max(each.most for each in bounds))


def _share_noise(answers: Floats) -> bool:
    """Whether a trial's answers agree with each other more than independent ones would."""
    trials, runs, _ = answers.shape
    by_chance = answers.var(axis=(0, 1)) / runs * (1 + 5 * math.sqrt(2 / trials))
    return bool((answers.mean(axis=1).var(axis=0) > by_chance + 1e-18).any())


@dataclass(frozen=True)
class _Test:
    """Thresholds a score of each sample, and counts the positives among `repeats` samples."""

    repeats: int
    delta: float
    tail: float
    """The chance that each of the two error rates is outside its limit."""

    def bound(self, without: Floats, with_her: Floats) -> LowerBound:
        half = len(without) // 2
        spread = without[:half].std(axis=(0, 1)) + 1e-9
        scores = list(zip(_scores(without, spread), _scores(with_her, spread), strict=True))
        # A test can point to either world.
        tests = [(present, absent) for absent, present in scores]
        tests += [(-absent, -present) for absent, present in scores]

        choices = []
        for hits, misses in tests:
            thresholds = np.quantile(hits[:half], np.linspace(0, 1, _THRESHOLDS), method="lower")
            rates = self._rates(hits[:half], misses[:half], thresholds)
            bounds = self._epsilons(*rates, min(self.repeats, _RUNS_TO_CHOOSE))
            choices.append((bounds.max(), thresholds[[bounds.argmax()]], hits, misses))
        _, threshold, hits, misses = max(choices, key=lambda choice: choice[0])
        found = self._rates(hits[half:], misses[half:], threshold)
        scored = np.ones(len(hits) - half)
        perfect = self._rates(scored, -scored, np.zeros(1))
        return LowerBound(*(self._epsilons(*x, self.repeats).item() for x in (found, perfect)))

    def _rates(self, hits: Floats, misses: Floats, thresholds: Floats) -> tuple[Floats, Floats]:
        """For each threshold, the least TPR and the greatest FPR that the samples allow."""
        samples = len(hits)
        positive = samples - np.searchsorted(np.sort(hits), thresholds)
        negative = np.searchsorted(np.sort(misses), thresholds)
        return least_rate(positive, samples, self.tail), 1 - least_rate(
            negative, samples, self.tail
        )

    def _epsilons(self, true_rates: Floats, false_rates: Floats, repeats: int) -> Floats:
        """The ε that each pair of rates proves, by the best cut on the number of positives."""
        positives = np.arange(repeats, 0.0, -1)
        log_true, log_false = (
            np.logaddexp.accumulate(
                log_binomial(positives, np.array(repeats), rates.clip(1e-200, 1 - 1e-15)[:, None]),
                1,
            )
            for rates in (true_rates, false_rates)
        )
        if self.delta:
            with np.errstate(divide="ignore"):
                log_true = np.log(np.maximum(np.exp(log_true) - self.delta, 0))
        return np.where(true_rates > false_rates, (log_true - log_false).max(1, initial=0.0), 0.0)


def _scores(answers: Floats, spread: Floats) -> list[Floats]:
    """For each sample, numbers that tend to be higher with her."""
    scores = [
        (answers / spread**2).sum(axis=(1, 2)),  # The best test of Gaussian noise.
        (answers.clip(0, 1) / spread).sum(axis=(1, 2)),  # The best test of Laplace noise.
        (answers / spread).max(axis=(1, 2)),  # These two find noise that has an end.
        (answers / spread).min(axis=(1, 2)),
    ]
    return scores[:1] if answers[0].size == 1 else scores


def least_rate(successes: Ints, trials: int, tail: float) -> Floats:
    """The Clopper–Pearson limit that the true rate is below with chance `tail` at most."""
    limit = betaincinv(np.maximum(successes, 1), trials - successes + 1, tail)
    return np.where(successes > 0, limit, 0.0)
