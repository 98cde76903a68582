"""Test a protection of your own: here, counts are reported in steps of five."""

import math
from dataclasses import dataclass, replace

from numpy.random import Generator

import anonpsi
from anonpsi import Answer, Query, Rules


@dataclass(frozen=True)
class Steps:
    step: int

    def disclose(self, rules: Rules) -> Rules:
        """Tell the partner all that a real one could find out, so that it attacks at full strength.

        Return `rules` unchanged if its fields cannot say what you do. The built-in attacks are
        then left out, and the report says "not assessed".
        """
        return replace(rules, round_to=self.step)

    def protect(self, answer: Answer, query: Query, rules: Rules, rng: Generator) -> Answer:
        """What the partner gets in place of the true answer. Take any randomness from `rng`."""
        counts = (
            None if count is None else math.floor(count / self.step + 0.5) * self.step
            for count in answer.counts
        )
        return replace(answer, counts=tuple(counts))


if __name__ == "__main__":
    for name, protections in ("Exact counts", []), ("Steps of five", [Steps(5)]):
        report = anonpsi.audit(size=2000, members=50, protections=protections, trials=20)
        exposed = report.attacks[0].exposed
        print(f"{name}: {report.strongest} exposes {exposed.low:.0f} to {exposed.high:.0f} people")
