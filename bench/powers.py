"""What a partner gains from chosen values, duplicates and several identifiers."""

from collections.abc import Iterator

from bench.figures import Figure, compared, exposes, gains
from bench.playing import COMMON, EVEN, RARE, named, player
from bench.settings import Settings

TITLE = "The partner's other powers: people exposed by `joint` in 20 runs"


def measure(settings: Settings) -> Iterator[Figure]:
    with player(settings) as play:
        for scenario in EVEN, COMMON, RARE:
            where, plain = named(scenario), play("joint", scenario, 100)
            chosen = play("joint", scenario, 20, chosen_values=True)
            yield exposes(f"`--chosen-values`, {where}", chosen, 20 * 60)
            repeated = play("joint", scenario, 20, duplicates=True)
            yield Figure(f"`--duplicates` against none, {where}", "", compared(repeated, plain))
            several = play("joint", scenario, 40, id_count=4)
            yield gains(f"`--id-count 4` against 1, {where}", several, plain, 3)
