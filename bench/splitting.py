"""The strength of DyPathBlazer."""

from collections.abc import Iterator

from anonpsi.core.scenario import Scenario
from bench.figures import Figure, exposes
from bench.playing import COMMON, EVEN, RARE, named, player
from bench.settings import Settings

TITLE = "DyPathBlazer: people exposed in 20 runs"

FLOORS = {
    Scenario(100, 50): 23,
    Scenario(100, 20): 41,
    Scenario(100, 10): 68,
    EVEN: 24,
    COMMON: 40,
    RARE: 460,
}


def measure(settings: Settings) -> Iterator[Figure]:
    with player(settings) as play:
        for scenario, floor in FLOORS.items():
            yield exposes(named(scenario), play("dypathblazer", scenario, 1500), floor)
        yield play.never_behind("dypathblazer", ["guo", "guo-two-sided"], runs=4000)
