"""What the joint attack exposes in 20 runs, under each power and each protection."""

from collections.abc import Iterator

from anonpsi.datasets.covid import covid_scenario
from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.scenario import read_scenario
from bench.figures import Table, people, skipped
from bench.page import Part
from bench.playing import COMMON, RARE, named, player
from bench.settings import BUYERS, COVID, CUSTOMERS, Settings

TITLE = "Powers and protections, in 20 runs"

_TRIALS = 30
_OPTIONS = {
    "None": {},
    "`--chosen-values`": {"chosen_values": True},
    "`--duplicates`": {"duplicates": True},
    "`--id-count 4`": {"id_count": 4},
    "`--min-count 50 --min-input 1000`": {"min_count": 50, "min_input": 1000},
    "`--round-to 10`": {"round_to": 10},
    "`--epsilon 200`": {"epsilon": 200},
    "`--epsilon 20`": {"epsilon": 20},
    "`--epsilon 1`": {"epsilon": 1},
}


def measure(settings: Settings) -> Iterator[Part]:
    yield "People exposed by `joint`, at the sizes of the paper's two brands."
    with player(settings) as play:
        columns = [
            play.side_by_side(
                "joint", [play.plan(scenario, _TRIALS, **given) for given in _OPTIONS.values()]
            )
            for scenario in (COMMON, RARE)
        ]
        rows = [[name, *map(people, row)] for name, *row in zip(_OPTIONS, *columns, strict=True)]
        yield Table(["Options", named(COMMON), named(RARE)], rows)
        if settings.data is None:
            yield skipped("Sums on CDNOW, and features on COVID", "--data")
            return
        files = settings.data / CUSTOMERS, settings.data / BUYERS
        spend = read_scenario(*files, ReadOptions(value_column="spend"))
        features = covid_scenario(settings.data / COVID, features=True)
        rows = [
            [where, f"`{rival}`", *(people(play(name, scenario, 20)) for name in (rival, "joint"))]
            for where, scenario, rival in (
                ("CDNOW, with the sum of the spend", spend, "treesum"),
                ("COVID, with its features", features, "guo-kmeans"),
            )
        ]
        yield Table(["Real data", "The paper's attack", "It exposes", "`joint` exposes"], rows)
