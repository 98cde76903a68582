"""An empirical lower bound on ε, from telling apart two worlds that differ in one member.

If a test says "member" with chance TPR in the world that has her and FPR in the other, an
(ε, δ)-private mechanism keeps TPR ≤ e^ε·FPR + δ. The test is chosen on half of the trials and
scored on the other half. A bound below the claim proves nothing: it only fails to refute it.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from scipy.special import betaincinv

from anonpsi.core.arrays import Floats, Ints
from anonpsi.core.checks import check_number, check_whole
from anonpsi.core.errors import InputError
from anonpsi.core.oracle import Answer, Query
from anonpsi.core.people import People
from anonpsi.core.results import NoiseCheck
from anonpsi.core.rules import Rules
from anonpsi.core.scenario import Scenario
from anonpsi.protocols.deployment import MAX_BUDGET, Deployment

Truth = TypeVar("Truth", int, Answer)

CONFIDENCE = 0.99
_ANSWERS = 40_000
"""About how many answers the check of a deployment draws in each world."""
_FEWEST_TRIALS, _MOST_TRIALS = 400, 4_000
_MOST_RUNS = 250
"""Using only a part of a large budget weakens the bound, and keeps it valid."""
_THRESHOLDS = 200


def check_noise(
    mechanism: Callable[[int, Generator], float | None],
    *,
    epsilon: float | None = None,
    delta: float = 0.0,
    budget: int = 20,
    count: int = 1000,
    trials: int = 10_000,
    confidence: float = CONFIDENCE,
    seed: int = 0,
) -> NoiseCheck:
    """Test the claim that `budget` answers of your own `mechanism` are (epsilon, delta)-private.

    `mechanism(true_count, rng)` returns one answer, or None if it withholds it. The test tells
    `count` from `count + 1`: where there is a threshold or rounding, choose its edge.
    """
    check_whole("budget", budget, 1, MAX_BUDGET)
    check_whole("count", count, 0)
    check_whole("trials", trials, 20, 10**8 // budget)
    check_whole("seed", seed, 0, 2**128)
    check_number("delta", delta)
    check_number("confidence", confidence)
    if not (0 <= delta < 1 and 0 < confidence < 1):
        raise InputError("delta must be at least 0, confidence above 0, and both below 1.")
    if epsilon is not None:
        check_number("epsilon", epsilon)
        if epsilon <= 0:
            raise InputError("epsilon must be above 0. To claim none, leave it out.")
    rng = np.random.default_rng(seed)
    without, with_her = (
        _sample(lambda true: [mechanism(true, rng)], true_count, trials, budget) - count
        for true_count in (count, count + 1)
    )
    return _verdict(without, with_her, epsilon, delta, confidence)


def check_deployment(deployment: Deployment, scenario: Scenario, seed: int) -> NoiseCheck | None:
    """Test a deployment's protections as they stand. None if it has no noise and claims no ε."""
    rules = deployment.rules(scenario)
    epsilon, delta = deployment.epsilon, deployment.delta or 0.0
    if rules.guarantee is not None:
        epsilon, delta = rules.guarantee.epsilon, rules.guarantee.delta
    if not rules.budget or (epsilon is None and rules.noise is None):
        return None
    count, shift = _edge(rules), _largest_shift(scenario, rules)
    has_sum = len(shift) > rules.id_count
    query = Query(People.of(range(count + 1)), filler=rules.min_input)
    protections = deployment.every_protection
    rng = np.random.default_rng(seed)

    def release(answer: Answer) -> Sequence[float | None]:
        for protection in protections:
            answer = protection.protect(answer, query, rules, rng)
        return (*answer.counts, answer.total) if has_sum else answer.counts

    runs = min(rules.budget, _MOST_RUNS)
    trials = min(max(_ANSWERS // (runs * len(shift)), _FEWEST_TRIALS), _MOST_TRIALS)
    start = np.array([count] * rules.id_count + [0] * has_sum)
    answers = (
        Answer((count,) * rules.id_count, 0 if has_sum else None),
        Answer((count + shift[0],) * rules.id_count, shift[-1] if has_sum else None),
    )
    without, with_her = (
        (_sample(release, answer, trials, runs) - start) / np.array(shift, np.float64)
        for answer in answers
    )
    return _verdict(without, with_her, epsilon, delta, CONFIDENCE)


def _edge(rules: Rules) -> int:
    """A count that is seldom withheld, and from which one more member reaches the next step."""
    clear = rules.min_count + (0 if rules.noise is None else math.ceil(5 * rules.noise.std))
    return (clear // rules.round_to + 1) * rules.round_to + (rules.round_to - 1) // 2


def _largest_shift(scenario: Scenario, rules: Rules) -> list[int]:
    """How far a partner can make one member move each count, and then the sum if there is one."""
    repeats = rules.max_input if rules.duplicates else 1
    shift = [repeats] * rules.id_count
    if not (rules.sums or rules.chosen_values):
        return shift
    value = 2**rules.sum_bits - 1 if rules.chosen_values else 1
    if scenario.values is not None:
        value = max(value, int(scenario.values.max()), -int(scenario.values.min()))
    return [*shift, repeats * min(value, rules.value_bound or value)]


def _sample(
    release: Callable[[Truth], Sequence[float | None]], truth: Truth, trials: int, runs: int
) -> Floats:
    """Answers by trial, run and number released. A withheld one is NaN."""
    answers = [release(truth) for _ in range(trials * runs)]
    try:
        return np.array(answers, np.float64).reshape(trials, runs, len(answers[0]))
    except (TypeError, ValueError) as error:
        raise InputError("The mechanism must return one number, or None.") from error


def _verdict(
    without: Floats, with_her: Floats, epsilon: float | None, delta: float, confidence: float
) -> NoiseCheck:
    """Both worlds' answers are scaled so that the truth is 0 without her and 1 with her."""
    trials, half = len(without), len(without) // 2
    released = np.concatenate([without[:half], with_her[:half]])
    lowest = float(released[np.isfinite(released)].min(initial=0.0))
    without, with_her = (np.where(np.isnan(x), lowest - 1, x) for x in (without, with_her))
    spread = without[:half].std(axis=(0, 1)) + 1e-9
    scores = list(zip(_scores(without, spread), _scores(with_her, spread), strict=True))
    # A test can point to either world.
    tests = [(present, absent) for absent, present in scores]
    tests += [(-absent, -present) for absent, present in scores]

    choices = []
    for hits, misses in tests:
        thresholds = np.quantile(hits[:half], np.linspace(0, 1, _THRESHOLDS), method="lower")
        bounds = _lower_bounds(hits[:half], misses[:half], thresholds, delta, confidence)
        choices.append((bounds.max(), thresholds[[bounds.argmax()]], hits, misses))
    _, threshold, hits, misses = max(choices, key=lambda choice: choice[0])
    bound = float(_lower_bounds(hits[half:], misses[half:], threshold, delta, confidence)[0])
    violated = epsilon is not None and bound > epsilon
    return NoiseCheck(epsilon, delta, bound, confidence, trials, violated)


def _scores(answers: Floats, spread: Floats) -> list[Floats]:
    """For each trial, numbers that tend to be higher with her."""
    return [
        (answers.clip(0, 1) / spread).sum(axis=(1, 2)),  # The best test of Laplace noise.
        (answers / spread**2).sum(axis=(1, 2)),  # The best test of Gaussian noise.
        (answers / spread).max(axis=(1, 2)),  # These two find noise that has an end.
        (answers / spread).min(axis=(1, 2)),
    ]


def _lower_bounds(
    hits: Floats, misses: Floats, thresholds: Floats, delta: float, confidence: float
) -> Floats:
    """For each threshold, the ε that it proves, by one-sided Clopper–Pearson limits."""
    trials, tail = len(hits), (1 - confidence) / 2
    true_rate = least_rate(trials - np.searchsorted(np.sort(hits), thresholds), trials, tail)
    false_rate = 1 - least_rate(np.searchsorted(np.sort(misses), thresholds), trials, tail)
    return np.log(np.maximum((true_rate - delta) / false_rate, 1.0))


def least_rate(successes: Ints, trials: int, tail: float) -> Floats:
    """The Clopper–Pearson limit that the true rate is below with chance `tail` at most."""
    limit = betaincinv(np.maximum(successes, 1), trials - successes + 1, tail)
    return np.where(successes > 0, limit, 0.0)
