"""The binomial distribution, exact enough for a billion people."""

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from anonpsi.core.arrays import Floats

_STIRLING_FROM = 1000
"""From here on, the series is exact to 1e-11."""


def log_binomial(hits: Floats, tries: Floats, rate: Floats) -> Floats:
    """The log of the binomial mass, for a rate strictly between 0 and 1.

    The large terms of the factorials are cancelled by hand. Left to floating point, as in
    scipy.stats, they lose more digits at a billion people than one label costs.
    """
    misses, surplus = tries - hits, hits - tries * rate
    ways = _stirling_rest(tries) - _stirling_rest(hits) - _stirling_rest(misses)
    at_least_one = np.maximum(tries, 1)
    distance = xlog1py(hits, np.maximum(surplus / (at_least_one * rate), -1))
    distance += xlog1py(misses, np.maximum(-surplus / (at_least_one * (1 - rate)), -1))
    return np.asarray(ways - distance)


def _stirling_rest(n: Floats) -> Floats:
    """ln n! − (n ln n − n)."""
    large = np.maximum(n, _STIRLING_FROM)
    series = 0.5 * np.log(2 * np.pi * large) + 1 / (12 * large)
    rest: Floats = np.where(n < _STIRLING_FROM, gammaln(n + 1) - xlogy(n, n) + n, series)
    return rest
