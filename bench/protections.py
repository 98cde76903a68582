"""What the joint attack keeps when the answers are protected."""

from collections.abc import Iterator

from bench.figures import Figure, compared, exposes, gains, judged, not_behind, people
from bench.playing import COMMON, EVEN, RARE, named, player
from bench.settings import Settings

TITLE = "Protected answers: people exposed by `joint` in 20 runs"


def measure(settings: Settings) -> Iterator[Figure]:
    with player(settings) as play:
        plain = {scenario: play("joint", scenario, 100) for scenario in (EVEN, COMMON, RARE)}
        for scenario, exact in plain.items():
            noisy = play("joint", scenario, 100, epsilon=200)
            yield gains(f"ε = 200 against no noise, {named(scenario)}", noisy, exact, 0.8)
        for noise in "gaussian", "dummies":
            noisy = play("joint", COMMON, 100, epsilon=200, delta=1e-6, noise=noise)
            where = f"The same ε with `--noise {noise}` and δ = 1e-6, {named(COMMON)}"
            yield Figure(where, "", compared(noisy, plain[COMMON]))
        for scenario in COMMON, RARE:
            for epsilon in 50, 20, 5:
                yield not_behind(
                    f"ε = {epsilon}, against `actbayesian`, {named(scenario)}",
                    *(
                        play(name, scenario, 40, epsilon=epsilon)
                        for name in ("joint", "actbayesian")
                    ),
                )
            private = play("joint", scenario, 20, epsilon=1)
            nobody = not private.exposed.mean
            yield judged(f"ε = 1, {named(scenario)}", "Nobody", people(private), nobody)
        yield gains(
            f"`--min-count 50 --min-input 1000` against neither, {named(COMMON)}",
            play("joint", COMMON, 100, min_count=50, min_input=1000),
            plain[COMMON],
            0.85,
        )
        rounded = play("joint", RARE, 100, round_to=10)
        yield exposes(f"`--round-to 10`, {named(RARE)}", rounded, 50)
        yield exposes("The same", rounded, 100, "Aim:")
