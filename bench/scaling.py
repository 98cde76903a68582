"""How time and memory grow with the people, the budget and the trials."""

from collections.abc import Iterator
from functools import partial

import anonpsi
from anonpsi.core.scenario import Scenario
from anonpsi.datasets.generated import generated_scenario
from bench.costs import apart, cpu_seconds, medians, peak_memory
from bench.figures import Figure, duration, growth, judged, memory
from bench.playing import COMMON, time_a_trial
from bench.settings import Settings

TITLE = "Growth of CPU time and memory"

_FLAT = 1.1
"""Memory that grows by no more than this counts as flat."""


def measure(settings: Settings) -> Iterator[Figure]:
    yield from _people(settings)
    yield from _budget(settings)
    yield from _trials(settings)
    first, later = apart(_probe_twice)
    yield judged(
        "`probe` with `dypathblazer`, a later call against the first",
        "The plan is reused",
        f"{duration(later)} against {duration(first)}",
        later < first / 2,
    )


def _people(settings: Settings) -> Iterator[Figure]:
    trials = settings.trials(50)
    (before, _), (after, _), (seconds, peak) = (
        apart(_audit, {"size": size, "members": size // 50, "trials": trials})
        for size in (10**5, 10**6, 10**9)
    )
    yield growth("An audit by `--size` at 2%, a million people against 100,000", before, after, 2)
    yield judged(
        "The same with a billion people",
        "Within 2 GB",
        f"{memory(peak)}, {duration(seconds)}",
        peak <= 2e9,
    )
    before, after = (
        time_a_trial("joint", generated_scenario(size, size // 5, values=True), trials // 10 + 1)[0]
        for size in (20_000, 200_000)
    )
    yield growth("`joint` on generated values, 200,000 people against 20,000", before, after, 12)


def _budget(settings: Settings) -> Iterator[Figure]:
    # So many people that no budget runs out of them.
    scenario = Scenario(100 * COMMON.size, 100 * COMMON.members)

    def seconds(name: str, runs: int, budgets: tuple[int, int]) -> Iterator[float]:
        for budget in budgets:
            yield time_a_trial(name, scenario, settings.trials(runs // budget), budget=budget)[0]

    for name, runs in ("guo", 20_000), ("dypathblazer", 20_000), ("joint", 3000):
        for few in 20, 100:
            before, after = medians(partial(seconds, name, runs, (few, 10 * few)))
            yield growth(f"A trial of `{name}`, {10 * few:,} runs against {few}", before, after, 12)


def _trials(settings: Settings) -> Iterator[Figure]:
    few = settings.trials(1000)
    audit = {"size": COMMON.size, "members": COMMON.members, "attack": "guo"}
    (before, least), (after, peak) = (
        apart(_audit, audit | {"trials": trials}) for trials in (few, 10 * few)
    )
    yield growth(f"An audit with `guo`, {10 * few:,} trials against {few:,}", before, after, 12)
    measured = f"{memory(peak)} against {memory(least)}"
    yield judged("Its memory", "Flat", measured, peak <= _FLAT * least)


def _audit(keywords: dict[str, object]) -> tuple[float, int]:
    """CPU seconds and peak memory. A tiny audit goes first, so that imports hide no growth."""
    anonpsi.audit(jobs=1, **keywords | {"size": 100, "members": 2, "trials": 1})
    return cpu_seconds(partial(anonpsi.audit, jobs=1, **keywords)), peak_memory()


def _probe_twice() -> tuple[float, float]:
    def probe(size: int, seed: int) -> float:
        def ask(people):
            return (people < size // 5).sum()

        return cpu_seconds(lambda: anonpsi.probe(ask, size, attack="dypathblazer", seed=seed))

    probe(25, 0)  # This loads the compiled code.
    return probe(COMMON.size, 1), probe(COMMON.size, 2)
