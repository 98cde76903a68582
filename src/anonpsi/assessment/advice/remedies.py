"""What advice tries: each kind of protection, as a ladder of settings from mild to harsh.

A setting only adds to the user's deployment or overrides a part of it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from anonpsi.core.scenario import Scenario
from anonpsi.protocols.deployment import MAX_BUDGET, Deployment
from anonpsi.protocols.protections.noise import MIN_DELTA, MIN_EPSILON, SUM_SHARE

NOISE_NAMES = {
    "laplace": "Laplace noise",
    "gaussian": "Gaussian noise",
    "dummies": "dummy records",
}
RUNS_IN_PLACE_OF_UNLIMITED = 1_000
"""No noise protects unlimited runs, so the options that add noise allow this many."""

_ROUND_NUMBERS = (10, 13, 16, 20, 25, 30, 40, 50, 60, 80)
_TOKEN_EPSILON = 16
"""With this much epsilon a count, noise changes next to nothing."""
_STEPS = [step * 10**power for power in range(10) for step in (2, 5, 10)]


@dataclass(frozen=True)
class Remedy:
    name: str
    ladder: tuple[Deployment, ...]
    weakness: str
    """Why it fails, when it does."""
    finer: tuple[Deployment, ...] = ()
    """The same ladder in smaller steps, for the search for a proof, which plays no trials."""


def remedies(scenario: Scenario, current: Deployment) -> list[Remedy]:
    """The quick and the likely ones come first, as the search may not get to them all."""
    return [remedy for remedy in _remedies(scenario, current) if remedy.ladder]


def with_dummies(deployment: Deployment) -> Deployment | None:
    """Dummy records in place of Gaussian noise, for the same ε and δ.

    Their noise is all but Gaussian and slow to calibrate, so they get no search of their own.
    """
    is_one_budget = deployment.runs == deployment.budget and not deployment.remainder
    if deployment.noise == "gaussian" and deployment.epsilon is not None and is_one_budget:
        return replace(deployment, noise="dummies")
    return None


def _remedies(scenario: Scenario, current: Deployment) -> Iterator[Remedy]:
    base = _without_loopholes(current)
    if base != current and not current.is_unlimited:
        yield Remedy("closing the ways around the noise", (base,), "That alone is not enough.")
    if base.is_unlimited:
        base = replace(base, budget=MAX_BUDGET, periods=1, churn=0.0)
        yield _fewer_runs("a limit on runs", base, current)
        base = replace(base, budget=RUNS_IN_PLACE_OF_UNLIMITED)
    else:
        yield _fewer_runs("fewer runs", base, base)
    yield from _fewer_answers(scenario, base)
    yield _noise("Laplace noise", scenario, base, "laplace")
    yield _noise("Gaussian noise", scenario, base, "gaussian")
    if base.budget > 3 and base.periods == 1:
        halved = replace(base, budget=base.budget // 2)
        yield _noise("fewer runs with Laplace noise", scenario, halved, "laplace")
    yield from _coarser_answers(scenario, base)


def _without_loopholes(current: Deployment) -> Deployment:
    """Without all that lets a partner get around noise of any size."""
    if current.duplicates or current.tagged_repeats or current.engine == "openmined":
        current = replace(current, refuse_repeats=True)
    if current.sticky is not None:
        current = replace(current, sticky=None if current.churn else "input")
    return replace(current, sum_share=current.sum_share or SUM_SHARE)


def _fewer_runs(name: str, base: Deployment, current: Deployment) -> Remedy:
    ladder = (replace(base, budget=runs) for runs in (base.budget, *_fewer(base.budget)))
    weakness = "Even one run tells too much."
    return Remedy(name, tuple(rung for rung in ladder if rung != current), weakness)


def _fewer_answers(scenario: Scenario, base: Deployment) -> Iterator[Remedy]:
    yield Remedy(
        "fewer groups",
        tuple(replace(base, groups=groups) for groups in _fewer(base.groups)),
        "One group a run still tells too much.",
    )
    yield Remedy(
        "stopping the refresh",
        tuple(_ending_after(base, periods) for periods in _fewer(base.periods)),
        "The runs of one period still tell too much.",
    )
    once = _ending_after(base, 1)
    if base.periods > 1:
        yield _noise("stopping the refresh, with Laplace noise", scenario, once, "laplace")
    if base.periods > 1 or base.groups > 1:
        yield _fewer_runs("fewer runs, with no refresh or groups", replace(once, groups=1), base)


def _ending_after(base: Deployment, periods: int) -> Deployment:
    return replace(base, periods=periods, churn=base.churn if periods > 1 else 0.0)


def _coarser_answers(scenario: Scenario, base: Deployment) -> Iterator[Remedy]:
    has_sums = scenario.values is not None or base.chosen_values
    steps = [step for step in _STEPS if base.round_to < step <= max(scenario.members // 2, 10)]
    yield Remedy(
        "rounding",
        tuple(replace(base, round_to=step) for step in steps),
        "The sums stay exact."
        if has_sums and not base.has_noise
        else "The partner finds the edge of a step, where one member changes the answer.",
    )
    yield Remedy(
        "a minimum count",
        tuple(replace(base, min_count=least) for least in (50, 100) if least > base.min_count),
        "The partner pads each question with people whose count it knows.",
    )
    rows = min(1000, scenario.size, base.max_input)
    yield Remedy(
        "a minimum input",
        (replace(base, min_input=rows),) if rows > base.min_input else (),
        "The partner pads its input with invented identifiers.",
    )


def _fewer(amount: int) -> list[int]:
    """Whole numbers below `amount`, down to 1 in steps of 8%."""
    return sorted({round(amount * 0.92**cuts) for cuts in range(150)} - {0, amount}, reverse=True)


def _noise(name: str, scenario: Scenario, base: Deployment, kind: str) -> Remedy:
    noise: str | None = kind
    # A delta is small only if it is well below one over the number of people.
    digits = max(6, math.ceil(math.log10(scenario.size)) + 1)
    delta: float | None = base.delta or max(float(f"1e-{digits}"), MIN_DELTA)
    if kind == "laplace":  # The default needs flags only to override the user's own.
        noise, delta = base.noise and kind, base.delta and 0.0
    # Where the budget is granted many times, the ε of one grant would read as that of them all.
    by_scale = base.epsilon is None and (base.has_noise or base.runs > base.budget)
    mildest = _TOKEN_EPSILON * base.budget * base.id_count

    def ladder(leading_digits: range | tuple[int, ...]) -> tuple[Deployment, ...]:
        numbers = [float(f"{each}e{power}") for power in range(-5, 8) for each in leading_digits]
        if by_scale:
            scales = (scale for scale in numbers if scale >= 1 / _TOKEN_EPSILON)
            return tuple(replace(base, noise_scale=s, noise=noise, delta=delta) for s in scales)
        epsilons = (each for each in reversed(numbers) if MIN_EPSILON <= each <= mildest)
        return tuple(replace(base, epsilon=e, noise=noise, delta=delta) for e in epsilons)

    weakness = "No ε proves this limit, since δ leaves a small chance of a leak."
    return Remedy(name, ladder(_ROUND_NUMBERS), weakness, finer=ladder(range(10, 100)))
