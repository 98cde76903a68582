"""Playing attacks as an audit does, for their strength or their time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from anonpsi.assessment.plan import Plan
from anonpsi.assessment.trials.measure import measure
from anonpsi.core.knowledge import GOALS, Goal
from anonpsi.core.results import AttackResult
from anonpsi.core.scenario import Scenario
from anonpsi.execution.workers import Workers
from anonpsi.protocols.deployment import Deployment
from bench.costs import cpu_seconds
from bench.figures import BEYOND_CHANCE, Figure, compared, judged, lead
from bench.settings import Settings

EVEN = Scenario(2000, 1000)
COMMON = Scenario(22615, 4762)
RARE = Scenario(15424, 332)
"""The last two have the sizes and overlaps of the paper's two brands."""

_SIZES = (30, 3000, 3_000_000)
_RATES = (0.03, 0.3, 0.97)
_BUDGETS = (1, 2, 5, 20, 100, 1000)
_MOST_TRIALS = 100


def named(scenario: Scenario) -> str:
    return f"{scenario.size:,} people with {scenario.members:,} members"


@dataclass(frozen=True)
class Player:
    settings: Settings
    workers: Workers

    def __call__(
        self, attack: str, scenario: Scenario, trials: int, goal: Goal = "both", **deployment
    ) -> AttackResult:
        plan = Plan(scenario, Deployment(**deployment), goal, trials=self.settings.trials(trials))
        return measure(plan, attack, self.workers)

    def never_behind(self, attack: str, rivals: Sequence[str], runs: int) -> Figure:
        """Compare over a grid of scenarios, with about `runs` protocol runs for each attack."""
        leads = []
        for scenario, budget, goal in _grid(self.settings.quick):
            trials = min(max(runs // budget, 5), _MOST_TRIALS)
            ours, *others = (
                self(name, scenario, trials, goal, budget=budget) for name in (attack, *rivals)
            )
            best = max(others, key=lambda result: result.exposed.mean)
            where = f"{named(scenario)}, budget {budget:,}, goal {goal}: {compared(ours, best)}"
            leads.append((lead(ours, best), where))
        behind = sum(gap < -BEYOND_CHANCE for gap, _ in leads)
        return judged(
            f"`{attack}` against {' and '.join(f'`{name}`' for name in rivals)}: 30 to 3 million "
            "people, rates of 3% to 97%, budgets of 1 to 1,000, each goal",
            f"Never behind by {BEYOND_CHANCE:g} standard errors",
            f"Behind in {behind} of {len(leads)}. The worst is {min(leads)[1]}",
            not behind,
        )


@contextmanager
def player(settings: Settings) -> Iterator[Player]:
    """Uses all cores, except in a quick run."""
    with Workers(1 if settings.quick else None) as workers:
        yield Player(settings, workers)


def time_a_trial(
    attack: str, scenario: Scenario, trials: int, **deployment
) -> tuple[float, AttackResult]:
    """CPU seconds on one core, scoring included, after a few other trials to load and plan."""
    plan, results = Plan(scenario, Deployment(**deployment), trials=trials), []
    with Workers(1) as workers:
        measure(replace(plan, trials=2), attack, workers, stream=1)
        seconds = cpu_seconds(lambda: results.append(measure(plan, attack, workers)))
    return seconds / trials, results[0]


def _grid(quick: bool) -> list[tuple[Scenario, int, Goal]]:
    """Every rate, budget and goal together, with the sizes taken in turn."""
    grid = []
    for first, rate in enumerate(_RATES):
        for second, budget in enumerate(_BUDGETS):
            for third, goal in enumerate(GOALS):
                size = _SIZES[(first + second + third) % len(_SIZES)]
                grid.append((Scenario(size, round(size * rate)), budget, goal))
    return grid[::10] if quick else grid
