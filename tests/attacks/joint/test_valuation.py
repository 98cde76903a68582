import numpy as np
import pytest
from scipy.stats import binom

from anonpsi.attacks.joint.valuation import PRICES, Valuation, binomial, break_even


@pytest.mark.parametrize(("size", "rate"), [(1, 0.5), (20, 0.3), (2**30, 1e-9)])
def test_binomial_agrees_with_scipy(size, rate):
    chances = binomial(size, rate)
    assert np.allclose(chances, binom.pmf(np.arange(len(chances)), size, rate))


def test_a_fixed_worth_breaks_even_at_worth_over_bits():
    assert break_even(np.full(len(PRICES), 12.0), 5.0) == pytest.approx(2.4)


@pytest.mark.parametrize(("goal", "people_a_bit"), [("both", 2), ("members", 1)])
def test_one_bit_settles_a_mixed_pair(goal, people_a_bit):
    assert Valuation.of(goal, True, 1).best_cut(2, 1, 1, 0) == (pytest.approx(people_a_bit), 1)


def test_halving_a_cell_with_one_member_clears_half_of_it():
    assert Valuation.of("non-members", True, 1).best_cut(64, 1, 1, 0)[0] == pytest.approx(32)


def test_the_largest_cells_have_a_finite_worth():
    assert np.isfinite(Valuation.of("both", True, 8).cell(40, 3)).all()
