"""How far noise can be trusted to stay from the truth."""

import numpy as np

from anonpsi.core.rules import Noise

_STEPS, _DEVIATIONS = 4000, 40


def noise_reach(noise: Noise | None, chance: float) -> float:
    """A distance that the noise passes, in either direction, with at most this chance."""
    if noise is None or not noise.std:
        return 0.0
    # Whole steps, or whole fractions of one, so that noise on whole numbers is seen too.
    step = 2.0 ** np.ceil(np.log2(noise.std * _DEVIATIONS / _STEPS))
    errors = np.arange(_STEPS + 1) * step
    log_mass = np.logaddexp(noise.log_density(errors), noise.log_density(-errors))
    log_mass[0] -= np.log(2)
    from_here_on = np.exp(log_mass - log_mass.max())[::-1].cumsum()[::-1]
    return float(step * np.count_nonzero(from_here_on > chance * from_here_on[0]))


def misreading_chance(size: int) -> float:
    """The chance to allow that noise passes its reach: far below a blind guess's at any rate."""
    return 0.01 / max(size, 10)
