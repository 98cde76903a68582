import numpy as np
import pytest
from scipy.stats import betabinom, binom, hypergeom

from anonpsi.attacks.joint.cell_counts import binomial, shares
from anonpsi.attacks.joint.exact_counts.pools import Rate
from anonpsi.attacks.joint.valuation import (
    DIGIT_PRICES,
    PRICES,
    DigitValuation,
    break_even,
    halving,
)


@pytest.mark.parametrize(("size", "rate"), [(1, 0.5), (20, 0.3), (2**30, 1e-9)])
def test_binomial_agrees_with_scipy(size, rate):
    chances = binomial(size, rate, 32)
    assert np.allclose(chances, binom.pmf(np.arange(len(chances)), size, rate))


def test_a_fixed_worth_breaks_even_at_worth_over_bits():
    assert break_even(np.full(len(DIGIT_PRICES), 12.0), 5.0) == pytest.approx(2.4)


@pytest.mark.parametrize(("goal", "people_a_bit"), [("both", 2), ("members", 1)])
def test_one_bit_settles_a_mixed_pair(goal, people_a_bit):
    assert DigitValuation.of(goal, True, 1).best_cut(2, 1, 1, 0) == (pytest.approx(people_a_bit), 1)


def test_halving_a_cell_with_one_member_clears_half_of_it():
    assert DigitValuation.of("non-members", True, 1).best_cut(64, 1, 1, 0)[0] == pytest.approx(32)


def test_the_largest_cells_have_a_finite_worth():
    assert np.isfinite(DigitValuation.of("both", True, 8).cell(40, 3)).all()


@pytest.mark.parametrize(("size", "part", "count"), [(7, 3, 4), (500, 250, 90), (10**9, 10**8, 5)])
def test_a_count_is_shared_hypergeometrically(size, part, count):
    expected = hypergeom.pmf(np.arange(count + 1), size, count, part)
    assert shares(size, part, 100)[count, : count + 1] == pytest.approx(expected, rel=1e-4)


def test_a_fresh_cells_count_is_beta_binomial():
    assert Rate(3, 8).chances(20) == pytest.approx(betabinom.pmf(np.arange(21), 20, 3, 8))


def test_one_member_among_eight_takes_three_bits_where_they_are_cheap_and_none_where_dear():
    cell = halving(8, (1.0, 0.0))
    assert cell.work[1] == pytest.approx(np.where(PRICES < 1 / 3, 3, 0))
    assert cell.surplus[1] == pytest.approx(np.maximum(1 - 3 * PRICES, 0), abs=1e-6)
