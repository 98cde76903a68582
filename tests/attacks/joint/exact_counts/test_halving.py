import numpy as np
import pytest
from scipy.stats import betabinom, hypergeom

from anonpsi.attacks.joint.exact_counts.halving import PRICES, outlook, shares
from anonpsi.attacks.joint.exact_counts.pools import Rate


@pytest.mark.parametrize(("size", "part", "count"), [(7, 3, 4), (500, 250, 90), (10**9, 10**8, 5)])
def test_a_count_is_shared_hypergeometrically(size, part, count):
    expected = hypergeom.pmf(np.arange(count + 1), size, count, part)
    assert shares(size, part)[count, : count + 1] == pytest.approx(expected, rel=1e-4)


def test_a_fresh_cells_count_is_beta_binomial():
    assert Rate(3, 8).chances(20) == pytest.approx(betabinom.pmf(np.arange(21), 20, 3, 8))


def test_one_member_among_eight_takes_three_bits_where_they_are_cheap_and_none_where_dear():
    cell = outlook(8, (1.0, 0.0))
    assert cell.work[1] == pytest.approx(np.where(PRICES < 1 / 3, 3, 0))
    assert cell.surplus[1] == pytest.approx(np.maximum(1 - 3 * PRICES, 0), abs=1e-6)
