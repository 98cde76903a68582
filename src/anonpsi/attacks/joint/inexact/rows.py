"""Whole rows, for where no single identifier's failure to match shows that someone is no member.

With every identifier filled in, a member is in exactly one of the counts. Their sum is a plain
count, with the noise of all of them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.relay import Relay
from anonpsi.core.arrays import Floats
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Answer, Query


class WholeRows(Relay):
    """A protocol with one identifier, made of one with several."""

    def ask(self, query: Query) -> Answer:
        return Answer((self._psi.ask(query).count,))


def about_whole_rows(known: Knowledge) -> Knowledge:
    """What is known of `WholeRows`, where noise is the only protection."""
    rules = known.rules
    noise = rules.noise and _Logistic(rules.noise.std * math.sqrt(rules.id_count))
    rules = replace(rules, id_count=1, noise=noise)
    return replace(known, rules=rules, has_id=None, match_rates=None)


@dataclass(frozen=True)
class _Logistic:
    """Stands in for a sum of errors. Its tails lie between a Gaussian's and a Laplace's."""

    std: float

    @property
    def _scale(self) -> float:
        return self.std * math.sqrt(3) / math.pi

    def log_density(self, errors: Floats) -> Floats:
        half = errors / self._scale / 2
        result: Floats = -2 * np.logaddexp(half, -half) - math.log(self._scale)
        return result

    def sample(self, rng: Generator) -> float:
        return rng.logistic(scale=self._scale)
