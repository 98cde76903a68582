"""The attacks on sums."""

from collections.abc import Iterator

import numpy as np

from anonpsi.core.scenario import Scenario
from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.scenario import read_scenario
from bench.figures import Figure, exposes, gains, not_behind, people, skipped
from bench.playing import COMMON, named, player
from bench.settings import BUYERS, CUSTOMERS, LATE_BUYERS, Settings

TITLE = "Sums: people exposed in 20 runs"

_FLOORS = {BUYERS: 350, LATE_BUYERS: 1200}


def measure(settings: Settings) -> Iterator[Figure]:
    with player(settings) as play:
        size, members = COMMON.size, COMMON.members
        useless = Scenario(size, members, np.arange(size) < members, np.full(size, 100))
        yield not_behind(
            f"`treesum` against `dypathblazer`, {named(useless)} and equal values",
            *(play(name, useless, 100) for name in ("treesum", "dypathblazer")),
        )
        if settings.data is None:
            yield skipped("`guo-sum`, `treesum` and `joint` on CDNOW", "--data")
            return
        for buyers, floor in _FLOORS.items():
            files = settings.data / CUSTOMERS, settings.data / buyers
            scenario = read_scenario(*files, ReadOptions(value_column="spend"))
            where = f"CDNOW's spend, {named(scenario)}"
            halving, treesum, joint = (
                play(name, scenario, 60) for name in ("guo-sum", "treesum", "joint")
            )
            yield Figure(f"`guo-sum` on {where}", "", people(halving))
            yield exposes(f"`treesum` on {where}", treesum, floor)
            yield not_behind("`joint` against `treesum` there", joint, treesum)
            yield gains("The same", joint, treesum, 1.5, "Aim:")
