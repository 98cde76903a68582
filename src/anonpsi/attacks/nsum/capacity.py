"""How many bits one count and sum can carry, and how many the solver can get out of them.

These estimates only size the questions. No label rests on them.
"""

import math
from dataclasses import dataclass

import numpy as np

from anonpsi.core.arrays import Floats, Ints

_BELL = 2 * math.pi * math.e
"""A bell curve's entropy is half the log of this times its variance."""
_BITS_PER_VALUE = 1.5
"""About what one more distinct value adds: a count of its own."""
_SOLVER_OVERHEAD = 7
"""The bits by which the solver falls short of the square of its steps."""


@dataclass(frozen=True)
class Spread:
    """What a sample of values offers a sum."""

    variance: float
    """In steps that a sum can tell apart, and without the outliers, which add little."""
    variety: float
    """The number of distinct values, counting rare ones as less than one."""

    @staticmethod
    def of(values: Ints, slack: int = 0) -> "Spread":
        """The spread of `values`, for sums that may be off by up to `slack`."""
        distinct, times = np.unique(values, return_counts=True)
        if len(distinct) < 2:
            return Spread(0.0, 1.0)
        # Unsigned, since two values can be further apart than int64 holds.
        gaps = np.diff(distinct.view(np.uint64))
        step = max(float(np.gcd.reduce(gaps)), 2.0 * slack + 1)
        offsets = np.append(0, gaps.cumsum()).astype(np.float64).repeat(times)
        edge = len(offsets) // 16
        reach = (offsets[-1 - edge] - offsets[edge]) / 2 + step
        offsets = offsets.clip(offsets[edge] - reach, offsets[-1 - edge] + reach)
        shares = times / len(values)
        return Spread(float(offsets.var()) / step**2, math.exp(-shares @ np.log(shares)))

    def sum_bits(self, count_variance: Floats | float) -> Floats:
        """What the sum adds to a count that has this variance."""
        most = _BITS_PER_VALUE * (self.variety - 1)
        bits: Floats = np.minimum(count_bits(count_variance * self.variance), most)
        return bits


def count_bits(variance: Floats | float) -> Floats:
    """The entropy of a whole number that has this variance."""
    bits: Floats = np.log2(1 + _BELL * variance) / 2
    return bits


def person_bits(rate: Floats | float) -> Floats:
    """The entropy of one person's membership."""
    rate = np.clip(rate, 1e-15, 1 - 1e-15)
    bits: Floats = -rate * np.log2(rate) - (1 - rate) * np.log2(1 - rate)
    return bits


def last_run_surplus(told: Floats | float, bits_a_person: Floats | float) -> Floats:
    """The bits by which a block that gets no further run should pass what its answer tells.

    At an even rate two solutions leave half of a block in doubt, so it pays to stay below. At a
    low rate dozens of solutions leave few in doubt, so it pays to go above.
    """
    surplus: Floats = told / 16 * (2 - 5 * np.square(bits_a_person))
    return surplus


def solver_bits(work: int) -> float:
    """The log of the number of ways that the solver can search in `work` steps."""
    steps = math.log2(max(work, 1))
    return max(2 * steps - _SOLVER_OVERHEAD, steps - 4, 0)
