"""Laplace noise: the paper's protection (section VI)."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from anonpsi.core.arrays import Floats
from anonpsi.protocols.protections.noise import AddedNoise

MAX_ACCOUNTED_LOSS = 5.0
"""With more epsilon than this an answer, delta saves next to nothing, and accounting is slow."""


@dataclass(frozen=True)
class LaplaceNoise:
    scale: float

    @property
    def std(self) -> float:
        return self.scale * math.sqrt(2)

    def log_density(self, errors: Floats) -> Floats:
        return -np.abs(errors) / self.scale - math.log(2 * self.scale)

    def sample(self, rng: Generator) -> float:
        return rng.laplace(scale=self.scale)

    def __str__(self) -> str:
        return f"Laplace noise of scale {self.scale:,.6g}"


@dataclass(frozen=True)
class Laplace(AddedNoise):
    """With no delta the scale is budget / epsilon. A delta allows a smaller one."""

    def on_counts(self, epsilon: float, delta: float, answers: int) -> LaplaceNoise:
        return LaplaceNoise(laplace_scale(epsilon, delta, answers))

    def on_sums(self, epsilon: float, delta: float, answers: int, bound: int) -> LaplaceNoise:
        return LaplaceNoise(bound * laplace_scale(epsilon, delta, answers))


@lru_cache(maxsize=1024)
def laplace_scale(epsilon: float, delta: float, answers: int) -> float:
    """The least scale, to a thousandth, that keeps so many answers (epsilon, delta)-private."""
    enough = answers / epsilon
    if not delta or epsilon / answers > MAX_ACCOUNTED_LOSS:
        return enough
    from dp_accounting.pld import privacy_loss_distribution

    # Over many answers a coarser grid moves delta by under a thousandth, and saves many seconds.
    grid = 0.01 if answers <= 2_000 else 0.1

    def is_private(scale: float) -> bool:
        loss = privacy_loss_distribution.from_laplace_mechanism(
            scale, value_discretization_interval=grid / scale
        )
        return bool(loss.self_compose(answers).get_delta_for_epsilon(epsilon) <= delta)

    while is_private(enough / 2):
        enough /= 2
    too_little = enough / 2
    while enough > too_little * 1.001:
        middle = math.sqrt(enough * too_little)
        too_little, enough = (too_little, middle) if is_private(middle) else (middle, enough)
    return enough
