"""Each target's chance of being a member, from features and other people's memberships.

The model is a sum of small trees in log-odds. A tree is kept only if it explains more than chance
would, so a feature that says nothing leaves everyone at the overall rate.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from anonpsi.core.arrays import Bools, Floats, Ints

_FOLDS = 5
_BINS = 64
_DEPTH = 4
_MAX_TREES = 60
_MAX_KINDS = 60_000
"""Where people differ in more ways than this, a sample of so many is enough to learn from."""
_RIDGE = 1.0
"""Pulls the leaves that hold few people towards no effect."""
_SIGNIFICANT = 8.0
"""By how much a tree's chi-square must beat what chance gives the best of its candidates."""

_Bins = NDArray[np.uint8]
"""One row for each feature, one column for each person or kind of person."""
_Split = tuple[int, int]
"""A feature, and the last bin on the lower side."""


def learn_prior(features: Floats, is_member: Bools, rng: Generator) -> Floats:
    """A chance for each row of `features`, from a model that never saw that row's membership."""
    bins = np.array([_binned(column) for column in features.T], np.uint8)
    bins = bins.reshape(features.shape[::-1])
    kind = _kinds(bins)
    fold = rng.permutation(len(is_member)) % _FOLDS
    prior = np.empty(len(is_member))
    for held_out in range(_FOLDS):
        others = np.flatnonzero(fold != held_out)
        if kind.max(initial=0) > _MAX_KINDS and len(others) > _MAX_KINDS:
            others = rng.choice(others, _MAX_KINDS, replace=False)
        _, first, inverse = np.unique(kind[others], return_index=True, return_inverse=True)
        people = np.bincount(inverse).astype(np.float64)
        members = np.bincount(inverse[is_member[others]], minlength=len(first)).astype(np.float64)
        model = _fit(bins[:, others[first]], people, members)
        prior[fold == held_out] = model.chance(bins[:, fold == held_out])
    return prior


def _binned(column: Floats) -> Ints:
    """Each value's rank among at most `_BINS` classes. Missing values come last."""
    edges = np.unique(column)
    if len(edges) > _BINS:
        at = np.linspace(0, len(column) - 1, _BINS).astype(np.int64)
        edges = np.unique(np.sort(column)[at])
    return np.searchsorted(edges, column)


def _kinds(bins: _Bins) -> Ints:
    """Numbers from 0 that are equal for the people who are alike in every feature."""
    kind = np.zeros(bins.shape[1], np.int64)
    for feature in bins:
        if kind.max(initial=0) >= 2**62 // _BINS:
            kind = np.unique(kind, return_inverse=True)[1]
        kind = kind * (int(feature.max(initial=0)) + 1) + feature
    return np.unique(kind, return_inverse=True)[1]


@dataclass(frozen=True)
class _Model:
    base: float
    trees: list[tuple[list[_Split], Floats]]
    """The splits, each of which divides every leaf so far, and each leaf's log-odds."""

    def chance(self, bins: _Bins) -> Floats:
        log_odds = np.full(bins.shape[1], self.base)
        for splits, effects in self.trees:
            log_odds += effects[_leaves(bins, splits)]
        return _chance(log_odds)


def _chance(log_odds: Floats) -> Floats:
    chance: Floats = 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))
    return chance


def _leaves(bins: _Bins, splits: list[_Split]) -> Ints:
    leaf = np.zeros(bins.shape[1], np.int64)
    for feature, last in splits:
        leaf = 2 * leaf + (bins[feature] > last)
    return leaf


def _fit(bins: _Bins, people: Floats, members: Floats) -> _Model:
    base = math.log((members.sum() + 0.5) / (people.sum() - members.sum() + 0.5))
    log_odds = np.full(len(people), base)
    trees = []
    for _ in range(_MAX_TREES):
        splits = _grow(bins, *_surplus_and_variance(log_odds, people, members))
        if not splits:
            break
        leaf = _leaves(bins, splits)
        effects = np.zeros(2 ** len(splits))
        for _ in range(6):  # Newton's steps, held short because they overshoot at low rates.
            surplus, variance = (
                np.bincount(leaf, weights, len(effects))
                for weights in _surplus_and_variance(log_odds + effects[leaf], people, members)
            )
            effects += np.clip((surplus - _RIDGE * effects) / (variance + _RIDGE), -1.5, 1.5)
        log_odds += effects[leaf]
        trees.append((splits, effects))
    return _Model(base, trees)


def _surplus_and_variance(
    log_odds: Floats, people: Floats, members: Floats
) -> tuple[Floats, Floats]:
    """How many more members each kind has than the model expects, and that number's variance."""
    chance = _chance(log_odds)
    return members - people * chance, people * chance * (1 - chance)


def _grow(bins: _Bins, surplus: Floats, variance: Floats) -> list[_Split]:
    """The splits of the tree that beats chance by most, or none if no tree does."""
    candidates = int(bins.max(axis=1, initial=0).sum())
    if not candidates:
        return []
    splits: list[_Split] = []
    best_depth, best_margin = 0, _SIGNIFICANT
    # A useless split is grown further too: two features can matter only together.
    for depth in range(1, _DEPTH + 1):
        leaf = _leaves(bins, splits)
        fits = np.array([_split_fits(leaf, feature, surplus, variance) for feature in bins])
        feature, last = np.unravel_index(fits.argmax(), fits.shape)
        splits.append((int(feature), int(last)))
        margin = fits.max() - 2 * (2**depth - 1) - 2 * depth * math.log(candidates)
        if margin > best_margin:
            best_depth, best_margin = depth, margin
    return splits[:best_depth]


def _split_fits(leaf: Ints, feature: _Bins, surplus: Floats, variance: Floats) -> Floats:
    """For each bin of `feature`, the chi-square of the tree that splits all leaves after it."""
    cell, cells = leaf * _BINS + feature, (int(leaf.max()) + 1) * _BINS
    low_surplus, low_variance = (
        np.bincount(cell, weights, cells).reshape(-1, _BINS).cumsum(axis=1)
        for weights in (surplus, variance)
    )
    high_surplus = low_surplus[:, -1:] - low_surplus
    high_variance = low_variance[:, -1:] - low_variance
    fit = low_surplus**2 / (low_variance + _RIDGE) + high_surplus**2 / (high_variance + _RIDGE)
    return np.where(np.arange(_BINS) < feature.max(), fit.sum(axis=0), 0.0)
