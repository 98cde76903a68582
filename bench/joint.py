"""The strength and speed of the joint attack on exact counts."""

import sys
from collections.abc import Callable, Iterator
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np

from anonpsi.core.scenario import Scenario
from bench.costs import cpu_seconds
from bench.figures import (
    BEYOND_CHANCE,
    Figure,
    compared,
    exposes,
    judged,
    lead,
    not_behind,
    skipped,
    speed_up,
)
from bench.playing import COMMON, EVEN, RARE, named, player, time_a_trial
from bench.settings import Settings

TITLE = "The joint attack on counts: people exposed in 20 runs"

_FLOORS_AND_AIMS = {EVEN: (55, 65), COMMON: (70, 85), RARE: (610, 750)}


def measure(settings: Settings) -> Iterator[Figure]:
    with player(settings) as play:
        for scenario, (floor, aim) in _FLOORS_AND_AIMS.items():
            result = play("joint", scenario, 300)
            yield exposes(named(scenario), result, floor)
            yield exposes("The same", result, aim, "Aim:")
        for scenario in _FLOORS_AND_AIMS:
            yield not_behind(
                f"{named(scenario)}, goal members, against `dypathblazer`",
                *(play(name, scenario, 200, "members") for name in ("joint", "dypathblazer")),
            )
        high, low = (play("joint", Scenario(20000, members), 200) for members in (19400, 600))
        alike = abs(lead(high, low)) <= BEYOND_CHANCE
        yield judged("A rate of 97% against 3%", "The same", compared(high, low), alike)
        yield play.never_behind("joint", ["dypathblazer", "guo-two-sided"], runs=600)
    yield from _beside_sketch(settings)


def _beside_sketch(settings: Settings) -> Iterator[Figure]:
    if settings.sketch is None:
        yield skipped("A trial against one of a plain NumPy version", "--sketch")
        return
    sketch = _load(settings.sketch)
    for scenario in EVEN, COMMON:
        theirs = _time_sketch(sketch, scenario, settings.trials(20))
        ours, _ = time_a_trial("joint", scenario, settings.trials(80))
        yield speed_up(f"A trial against one of the sketch, {named(scenario)}", ours, theirs, 5)


def _load(script: Path) -> Callable[..., object]:
    spec = spec_from_file_location(script.stem, script)
    # Numba's cache looks a function's module up by name.
    module = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.joint


def _time_sketch(sketch: Callable[..., object], scenario: Scenario, trials: int) -> float:
    def trial(seed: int) -> float:
        rng = np.random.default_rng(seed)
        is_member = rng.permutation(scenario.size) < scenario.members
        return cpu_seconds(
            lambda: sketch(lambda people: int(is_member[people].sum()), scenario.size, 20, rng)
        )

    trial(trials)  # It compiles on first use.
    return sum(map(trial, range(trials))) / trials
