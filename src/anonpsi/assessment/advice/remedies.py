"""What advice tries: each kind of protection, as a ladder of settings from mild to harsh.

A setting only adds to the user's deployment or overrides a part of it, so its flags can be put
after the user's own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from anonpsi.core.scenario import Scenario
from anonpsi.protocols.deployment import Deployment
from anonpsi.protocols.protections.noise import MIN_DELTA

_EPSILONS = sorted(
    {
        float(f"{step}e{power}")
        for power in range(-1, 8)
        for step in (1, 1.3, 1.6, 2, 2.5, 3, 4, 5, 6, 8)
    }
    | {2.3},  # Just below ln 10, where no label can be confident.
    reverse=True,
)
_TOKEN_EPSILON = 16
"""With this much epsilon a count, noise changes next to nothing."""
_STEPS = [step * 10**power for power in range(10) for step in (2, 5, 10)]
_NOISE_NAMES = {
    "laplace": "Laplace noise",
    "gaussian": "Gaussian noise",
    "dummies": "dummy records",
}


@dataclass(frozen=True)
class Remedy:
    name: str
    ladder: tuple[Deployment, ...]
    weakness: str
    """Why it fails, when it does."""
    proven_only: bool = False


def remedies(scenario: Scenario, current: Deployment) -> Iterator[Remedy]:
    budget = current.budget
    has_sums = scenario.values is not None or current.chosen_values
    budgets = {round(budget * 0.92**cuts) for cuts in range(150)} - {0, budget}
    yield Remedy(
        "fewer runs",
        tuple(replace(current, budget=runs) for runs in sorted(budgets, reverse=True)),
        "Even one run tells too much.",
    )
    yield _noise(scenario, current, "laplace")
    yield _noise(scenario, current, "gaussian")
    # Their noise is all but Gaussian, so measuring it too would tell nothing new.
    yield replace(_noise(scenario, current, "dummies"), proven_only=True)
    if budget > 3:
        halved = _noise(scenario, replace(current, budget=budget // 2), "laplace")
        yield replace(halved, name="fewer runs with Laplace noise")
    steps = [step for step in _STEPS if current.round_to < step <= max(scenario.members // 2, 10)]
    yield Remedy(
        "rounding",
        tuple(replace(current, round_to=step) for step in steps),
        "The sums stay exact."
        if has_sums
        else "The partner finds the edge of a step, where one member changes the answer.",
    )
    yield Remedy(
        "a minimum count",
        tuple(
            replace(current, min_count=least) for least in (50, 100) if least > current.min_count
        ),
        "The partner pads each question with people whose count it knows.",
    )
    rows = min(1000, scenario.size, current.max_input)
    yield Remedy(
        "a minimum input",
        (replace(current, min_input=rows),) if rows > current.min_input else (),
        "The partner pads its input with invented identifiers.",
    )


def _noise(scenario: Scenario, current: Deployment, kind: str) -> Remedy:
    noise: str | None = kind
    # A delta is small only if it is well below one over the number of people.
    digits = max(6, math.ceil(math.log10(scenario.size)) + 1)
    delta: float | None = current.delta or max(float(f"1e-{digits}"), MIN_DELTA)
    if kind == "laplace":  # The default needs flags only to override the user's own.
        noise, delta = current.noise and kind, current.delta and 0.0
    mildest = _TOKEN_EPSILON * current.budget * current.rules(scenario).id_count
    if current.duplicates:
        weakness = (
            "A person who is listed many times stands out from any noise. Make the protocol count "
            "each identifier once, then ask for advice without --duplicates."
        )
    elif not current.sum_share:
        weakness = "With --sum-share 0 the sums stay exact."
    else:
        weakness = "No ε proves this limit, since δ leaves a small chance of a leak."
    ladder = (
        replace(current, epsilon=epsilon, noise=noise, delta=delta)
        for epsilon in _EPSILONS
        if epsilon <= mildest
    )
    return Remedy(_NOISE_NAMES[kind], tuple(ladder), weakness)


def describe_change(current: Deployment, changed: Deployment) -> str:
    """What the user has to do, as a sentence without its full stop."""
    changes = []
    if changed.budget != current.budget:
        runs = "1 run" if changed.budget == 1 else f"{changed.budget:,} runs"
        changes.append(f"allow {runs} instead of {current.budget:,}")
    noise = (changed.epsilon, changed.delta, changed.noise)
    if noise != (current.epsilon, current.delta, current.noise):
        name = _NOISE_NAMES[changed.noise or "laplace"]
        changes.append(f"add {name} for ε = {changed.epsilon:g}")
    if changed.round_to != current.round_to:
        changes.append(f"round counts to a multiple of {changed.round_to:,}")
    if changed.min_count != current.min_count:
        changes.append(f"withhold counts below {changed.min_count:,}")
    if changed.min_input != current.min_input:
        changes.append(f"refuse inputs of under {changed.min_input:,} rows")
    text = ", and ".join(changes) or "change nothing"
    return text[0].upper() + text[1:]
