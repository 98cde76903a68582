import numpy as np
import pytest
from hypothesis import given
from scipy.stats import hypergeom
from splitting_cases import overlaps

from anonpsi.attacks.splitting.moves import list_answers, list_cuts


@given(overlaps(200, mixed=True) | overlaps(10**15, mixed=True))
def test_cuts_fall_from_half_to_one_person(overlap):
    size, members = overlap
    cuts = list_cuts(size, min(members, size - members))
    assert (cuts[0], cuts[-1]) == (size // 2, 1)
    assert (np.diff(cuts) < 0).all()


@given(overlaps(200, mixed=True) | overlaps(10**6, mixed=True))
def test_answers_follow_the_hypergeometric_distribution(overlap):
    size, members = overlap
    rarer = min(members, size - members)
    cuts = list_cuts(size, rarer)
    owner, founds, chances = list_answers(size, rarer, cuts)
    for at, cut in enumerate(cuts):
        found, chance = founds[owner == at], chances[owner == at]
        mean = cut * rarer / size
        deviation = np.sqrt(mean * (1 - rarer / size) * (size - cut) / (size - 1))
        assert chance.sum() == pytest.approx(1)
        assert found @ chance == pytest.approx(mean, abs=0.1 * deviation)
        assert np.sqrt((found - mean) ** 2 @ chance) == pytest.approx(deviation, rel=0.1)
        if deviation < 2:
            assert chance == pytest.approx(hypergeom.pmf(found, size, rarer, cut), rel=0.01)
