"""The paper's two data sets, or generated data of their sizes where they are not at hand."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from anonpsi.core.scenario import Arrivals, Scenario
from anonpsi.datasets.covid import covid_arrivals
from anonpsi.datasets.generated import generated_arrivals, generated_scenario
from anonpsi.datasets.taobao import taobao_scenarios

NO_DATA = "No data: computed from the paper's sizes"
GENERATED = "Generated data of the paper's sizes, not the original"

BRANDS = {185: (22_615, 4_762), 279: (15_424, 332)}
"""Each brand's buyers, and how many of them clicked its ads."""
ASSUMED_CLICKERS = 10_000
"""The paper does not say how many people clicked a brand's ads."""
SMALL_SIZE, SMALL_MEMBERS = 100, 50
"""A set on which ActBayesian gives both labels. It is the paper's first case for its bounds."""


@dataclass(frozen=True)
class Data:
    """Each data set is read once, when it is first needed."""

    covid_file: Path | None = None
    taobao_folder: Path | None = None
    seed: int = 0

    @cached_property
    def covid(self) -> Arrivals:
        if self.covid_file is None:
            return generated_arrivals(seed=self.seed)
        return covid_arrivals(self.covid_file)

    @cached_property
    def taobao(self) -> dict[str, Scenario]:
        """Each brand in both directions, named for the targets, as in "brand 185 buyers"."""
        if self.taobao_folder is not None:
            return taobao_scenarios(self.taobao_folder)
        return {
            f"brand {brand} {side}": generated_scenario(size, overlap, values=True, seed=self.seed)
            for brand, (buyers, overlap) in BRANDS.items()
            for side, size in (("buyers", buyers), ("clickers", ASSUMED_CLICKERS))
        }

    @property
    def covid_origin(self) -> str:
        return GENERATED if self.covid_file is None else "The COVID-19 data given with --covid"

    @property
    def taobao_origin(self) -> str:
        return GENERATED if self.taobao_folder is None else "The Taobao data given with --taobao"


def on_counts(scenario: Scenario) -> Scenario:
    """The same people under PSI-CA, which has no values."""
    return Scenario(scenario.size, scenario.members, source=scenario.source)
