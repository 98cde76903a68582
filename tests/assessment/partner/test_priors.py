import numpy as np
import pytest

from anonpsi.assessment.partner.priors import learn_prior


def learn(features, chance, seed=0):
    rng = np.random.default_rng(seed)
    is_member = rng.random(len(features)) < chance
    return learn_prior(features.astype(float), is_member, rng), is_member


def test_chances_are_recovered_with_an_interaction_and_a_rare_kind():
    rng = np.random.default_rng(1)
    features = rng.random((100_000, 4)) < [0.5, 0.2, 0.01, 0.5]
    chance = np.select([features[:, 2], features[:, 0] & features[:, 1]], [0.8, 0.3], 0.01)
    prior, _ = learn(features, chance)
    for level in (0.01, 0.3, 0.8):
        assert prior[chance == level].mean() == pytest.approx(level, rel=0.12)


def test_features_that_matter_only_together_are_found():
    features = np.random.default_rng(1).random((5000, 2)) < 0.5
    chance = np.where(features[:, 0] ^ features[:, 1], 0.6, 0.1)
    assert np.abs(learn(features, chance)[0] - chance).mean() < 0.03


def test_a_smooth_effect_is_calibrated():
    features = np.random.default_rng(1).normal(size=(30_000, 2))
    chance = 1 / (1 + np.exp(2 - 1.5 * features[:, 0] + features[:, 1]))
    prior, is_member = learn(features, chance)
    assert np.corrcoef(prior, chance)[0, 1] > 0.96
    for fifth in np.array_split(np.argsort(prior), 5):
        assert is_member[fifth].mean() == pytest.approx(prior[fifth].mean(), abs=0.02, rel=0.1)


def test_nobodys_own_membership_reaches_their_prior():
    features = np.random.default_rng(3).integers(4, size=(400, 1)).astype(float)
    is_member = features[:, 0] > 1
    prior = learn_prior(features, is_member, np.random.default_rng(0))
    for person in range(0, 400, 157):
        flipped = is_member ^ (np.arange(400) == person)
        assert learn_prior(features, flipped, np.random.default_rng(0))[person] == prior[person]


@pytest.mark.parametrize("size", [1, 2, 7, 300])
@pytest.mark.parametrize("rate", [0, 0.5, 1])
@pytest.mark.parametrize("columns", [0, 2])
def test_a_prior_is_never_certain(size, rate, columns):
    features = np.random.default_rng(0).normal(size=(size, columns))
    features[::3] = np.nan
    prior, _ = learn(features, rate)
    assert ((prior > 0) & (prior < 1)).all()
