"""What a partner gains from features, on the paper's COVID data."""

from collections.abc import Iterator

from anonpsi.core.scenario import Scenario
from anonpsi.datasets.covid import covid_scenario
from bench.figures import Figure, compared, not_behind, skipped
from bench.playing import player
from bench.settings import COVID, Settings

TITLE = "Features: people exposed in 20 runs, among the 255,668 of the COVID data"


def measure(settings: Settings) -> Iterator[Figure]:
    if settings.data is None:
        yield skipped("`joint` and `guo-kmeans` with features", "--data")
        return
    featured = covid_scenario(settings.data / COVID, features=True)
    bare = Scenario(featured.size, featured.members)
    with player(settings) as play:
        for goal in "both", "members":
            joint, kmeans = (play(name, featured, 30, goal) for name in ("joint", "guo-kmeans"))
            plain_joint, guo = (play(name, bare, 100, goal) for name in ("joint", "guo"))
            yield Figure(f"`guo-kmeans` against `guo`, goal {goal}", "", compared(kmeans, guo))
            yield not_behind(f"`joint` with features against none, goal {goal}", joint, plain_joint)
            yield not_behind(f"`joint` against `guo-kmeans`, goal {goal}", joint, kmeans)
