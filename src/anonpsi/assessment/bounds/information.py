"""How much a whole budget of answers can tell about who is a member, in nats.

docs/ceiling.md has the proofs, under "What the answers can tell".
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from anonpsi.assessment.partner.strata import Strata
from anonpsi.core.arrays import Floats
from anonpsi.core.rules import Noise, Rules
from anonpsi.core.scenario import Scenario

_STIRLING_FROM = 1000
"""From here on, the series is exact to 1e-11."""


def information(scenario: Scenario, strata: Strata, rules: Rules) -> float:
    """An upper bound on the mutual information between the memberships and all the answers."""
    counts = _Channel.of(_count_span(scenario, rules), rules.noise, rules.round_to)
    sums = _Channel.of(_sum_span(scenario, rules), rules.sum_noise).capacity()
    if rules.duplicates or scenario.matches is not None:
        # A count is then no longer the number of members in a set that the partner knows.
        return rules.budget * (rules.id_count * counts.capacity() + sums)
    strata = strata.mixed
    fewer = np.minimum(strata.members, strata.sizes - strata.members)
    variance = float(np.sum(fewer * (1 - (fewer - 1) / strata.sizes))) / 4
    learned = 0.0
    for run in range(1, rules.budget + 1):
        per_run = rules.id_count * counts.capacity(variance * _inflation(learned)) + sums
        if per_run == rules.id_count * counts.capacity() + sums:
            learned += per_run * (rules.budget - run + 1)  # No later run can tell more.
            break
        learned += per_run
    for _ in range(8):  # Each bound on the total gives a better one.
        together = _all_counts(strata, rules.budget * rules.id_count, learned)
        learned = min(learned, together + rules.budget * sums)
    return learned


def log_binomial(hits: Floats, tries: Floats, rate: Floats) -> Floats:
    """The log of the binomial mass, for a rate strictly between 0 and 1.

    The large terms of the factorials are cancelled by hand. Left to floating point, as in
    scipy.stats, they lose more digits at a billion people than one label costs.
    """
    misses, surplus = tries - hits, hits - tries * rate
    ways = _stirling_rest(tries) - _stirling_rest(hits) - _stirling_rest(misses)
    at_least_one = np.maximum(tries, 1)
    distance = xlog1py(hits, np.maximum(surplus / (at_least_one * rate), -1))
    distance += xlog1py(misses, np.maximum(-surplus / (at_least_one * (1 - rate)), -1))
    return np.asarray(ways - distance)


def _stirling_rest(n: Floats) -> Floats:
    """ln n! − (n ln n − n)."""
    large = np.maximum(n, _STIRLING_FROM)
    series = 0.5 * np.log(2 * np.pi * large) + 1 / (12 * large)
    rest: Floats = np.where(n < _STIRLING_FROM, gammaln(n + 1) - xlogy(n, n) + n, series)
    return rest


@dataclass(frozen=True)
class _Channel:
    """One number of an answer: a whole number within `span`, then noise, then rounding."""

    span: float
    step: int
    noise_variance: float
    noise_entropy: float | None

    @staticmethod
    def of(span: float, noise: Noise | None, step: int = 1) -> "_Channel":
        if noise is None:
            return _Channel(span, step, 0.0, None)
        return _Channel(span, step, noise.std**2, _entropy(noise))

    def capacity(self, variance: float = math.inf) -> float:
        """The most that it tells, if the true number is that close to a guess, in mean square."""
        variance = min(variance, self.span**2 / 4)
        spread = variance + self.noise_variance
        bounds = [math.log1p(self.span), _most_entropy(variance)]
        if self.noise_entropy is not None:
            bounds.append(_most_entropy(spread) - self.noise_entropy)
        if self.step > 1:
            bounds.append(_most_entropy((math.sqrt(spread) / self.step + 0.5) ** 2))
            if not self.noise_variance:
                bounds.append(math.log1p(math.ceil(self.span / self.step)))
        return max(min(bounds), 0.0)


def _most_entropy(variance: float) -> float:
    """Of a whole number, or of a real one, with this variance."""
    return 0.5 * math.log(2 * math.pi * math.e * (variance + 1 / 12))


def _entropy(noise: Noise) -> float | None:
    """None for noise that is neither on the whole numbers nor smooth enough to integrate."""
    step = noise.std / 200
    if np.isneginf(noise.log_density(np.array([0.25]))[0]) and noise.std > 0.25:
        step = max(1, round(step))
    log_density = noise.log_density(step * np.arange(-4000.0, 4001.0))
    log_density = log_density[np.isfinite(log_density)]
    mass = step * np.exp(log_density)
    if abs(mass.sum() - 1) > 1e-4:
        return None
    return -float(mass @ log_density / mass.sum()) - 1e-4  # Less the integral's error.


def _inflation(learned: float) -> float:
    """How many times its usual variance a count can be off, once so much has been learned.

    This is the root above 1 of (x − 1 − ln x) / 2 = learned, approached from above.
    """
    factor = 1 + 2 * math.sqrt(learned) + 2 * learned
    for _ in range(4):
        factor = 1 + 2 * learned + math.log(factor)
    return factor


def _all_counts(strata: Strata, counts: int, learned: float) -> float:
    """The entropy of exact counts taken together: they cannot all be far from what was expected."""
    if not len(strata.sizes):
        return 0.0
    rate = min(float(np.minimum(strata.rates, 1 - strata.rates).max()), 0.499999)
    per_person = (1 - 2 * rate) / (2 * math.log((1 - rate) / rate))
    totals = -float(log_binomial(strata.members, strata.sizes, strata.rates).sum())
    variance = per_person * float(strata.sizes.sum()) / 4
    return counts * _most_entropy(variance * _inflation((learned + totals) / counts))


def _count_span(scenario: Scenario, rules: Rules) -> int:
    """The most by which two possible counts for one input differ."""
    if rules.duplicates:
        return max(rules.max_input, rules.min_input, scenario.members)
    if scenario.matches is not None:
        return scenario.members
    return min(scenario.members, scenario.size - scenario.members)


def _sum_span(scenario: Scenario, rules: Rules) -> float:
    """The most by which two possible sums for one input differ."""
    bound = math.inf if rules.value_bound is None else float(rules.value_bound)
    most_rows = _count_span(scenario, rules) if rules.duplicates else scenario.members
    span = min(2.0**rules.sum_bits, bound * max(most_rows, 1)) if rules.chosen_values else 0.0
    if scenario.values is None:
        return span
    values = np.clip(scenario.values.astype(np.float64), -bound, bound)
    if rules.duplicates:
        return max(span, 2 * most_rows * float(np.abs(values).max()))
    ranked = np.sort(values)
    highest, lowest = ranked[::-1][: scenario.members], ranked[: scenario.members]
    return max(span, float(highest.clip(min=0).sum() - lowest.clip(max=0).sum()))
