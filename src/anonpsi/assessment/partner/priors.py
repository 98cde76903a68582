"""Each target's chance of being a member, from features and other people's memberships."""

from typing import Any

import numpy as np
from numpy.random import Generator

from anonpsi.core.arrays import Bools, Floats, Ints

_FOLDS = 5
_MOST_KINDS = 60_000
"""Where people differ in more ways than this, a sample of so many is enough to learn from."""
_BOOSTING = {"learning_rate": 0.2, "max_depth": 4, "l2_regularization": 20.0, "max_bins": 255}
"""Chosen by held-out log loss on the COVID and CDNOW data, where nearby settings do as well. Fewer
bins lose the tail of a continuous feature, which is where the members are."""
_LEAST_CHANCE = 1e-12


def learn_prior(features: Floats, is_member: Bools, rng: Generator) -> Floats:
    """A chance for each row of `features`, from a model that never saw that row's membership.

    The rows are dealt into folds. Boosted trees predict each fold from the others, one of which
    only decides when to stop adding trees.
    """
    kinds, kind = _kinds(features)
    fold = rng.permutation(len(is_member)) % _FOLDS
    prior = np.empty(len(is_member))
    for held_out in range(min(_FOLDS, len(is_member))):
        place = (fold - held_out) % _FOLDS
        training, stopping = np.flatnonzero(place > 1), np.flatnonzero(place == 1)
        if len(kinds) > _MOST_KINDS:
            training, stopping = (rng.permutation(x)[:_MOST_KINDS] for x in (training, stopping))
        if len(kinds) > 1 and 0 < is_member[training].sum() < len(training) and len(stopping):
            tallies = (_tally(kinds, kind[rows], is_member[rows]) for rows in (training, stopping))
            asked, answer = np.unique(kind[place == 0], return_inverse=True)
            prior[place == 0] = _predict(kinds[asked], *tallies)[answer]
        else:
            prior[place == 0] = (is_member[place > 0].sum() + 0.5) / ((place > 0).sum() + 1)
    return prior.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)


def _kinds(features: Floats) -> tuple[Floats, Ints]:
    """The distinct rows, as ranks within each column, and which of them each person has."""
    kind = np.zeros(len(features), np.int64)
    ranks = [np.unique(column, return_inverse=True)[1] for column in features.T]
    for rank in ranks:
        if int(kind.max(initial=0)) * len(features) >= 2**62:
            kind = np.unique(kind, return_inverse=True)[1]
        kind = kind * (int(rank.max(initial=0)) + 1) + rank
    _, first, kind = np.unique(kind, return_index=True, return_inverse=True)
    kinds = np.array([rank[first] for rank in ranks], np.float64)
    return kinds.reshape(len(ranks), len(first)).T, kind


def _tally(kinds: Floats, kind: Ints, is_member: Bools) -> tuple[Floats, Ints, Floats]:
    """Features, memberships and weights, with one row for all the people who are alike in both."""
    people = np.bincount(2 * kind + is_member)
    rows = np.flatnonzero(people)
    return kinds[rows // 2], rows % 2, people[rows].astype(np.float64)


def _predict(asked: Floats, training: tuple[Any, ...], stopping: tuple[Any, ...]) -> Floats:
    from sklearn.ensemble import HistGradientBoostingClassifier
    from threadpoolctl import threadpool_limits

    model = HistGradientBoostingClassifier(
        **_BOOSTING, min_samples_leaf=1, n_iter_no_change=4, early_stopping=True, random_state=0
    )
    # With one thread, sums are taken in one order, so the result is the same on any machine.
    with threadpool_limits(1):
        model.fit(*training, X_val=stopping[0], y_val=stopping[1], sample_weight_val=stopping[2])
        chances: Floats = model.predict_proba(asked)[:, 1]
    return chances
