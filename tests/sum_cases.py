"""People with values, for the tests of the attacks on sums."""

import csv
from functools import cache

import numpy as np
from hypothesis import strategies as st
from support import DATA, play

from anonpsi.protocols.truth import ListedTruth

_VALUES = {
    "money": lambda rng, size: rng.lognormal(8, 1, size).astype(np.int64),
    "equal": lambda rng, size: np.full(size, 999),
    "two": lambda rng, size: rng.integers(1, 3, size),
    "mostly zero": lambda rng, size: rng.integers(1, 10**4, size) * (rng.random(size) < 0.002),
    "signed": lambda rng, size: rng.integers(-500, 500, size),
    "even": lambda rng, size: rng.integers(0, 10**4, size),
    "huge": lambda rng, size: rng.integers(-(2**63), 2**63 - 1, size),
}
KINDS = tuple(_VALUES)

SMALL_TRUTHS = st.lists(
    st.tuples(
        st.booleans(),
        st.one_of(
            st.integers(-2, 2),
            st.integers(0, 5000),
            st.sampled_from([2**63 - 1, -(2**63), 2**62, -(2**62)]),
        ),
    ),
    min_size=1,
    max_size=40,
).map(lambda rows: ListedTruth(*(np.array(column) for column in zip(*rows, strict=True))))


def generated(size, rate, kind, seed=0):
    rng = np.random.default_rng(seed)
    return ListedTruth(rng.permutation(size) < round(rate * size), _VALUES[kind](rng, size))


@cache
def cdnow(buyers):
    """The customers of 1997 with their spend in cents, against a file of later buyers."""
    rows = list(csv.reader((DATA / "cdnow" / "customers_1997.csv").read_text().splitlines()))[1:]
    members = set((DATA / "cdnow" / buyers).read_text().split())
    return ListedTruth(
        np.array([person in members for person, _ in rows]),
        np.array([int(spend.replace(".", "")) for _, spend in rows]),
    )


def shuffled_trials(attack, truth, budget, trials, **settings):
    for seed in range(trials):
        order = np.random.default_rng(seed).permutation(truth.size)
        shuffled = ListedTruth(truth.is_member[order], truth.values[order])
        yield play(attack, shuffled, budget, seed, **settings)


def mean_exposed(attack, truth, budget=20, trials=5, **settings):
    """The mean number exposed over shuffles of the people, where no label may be wrong."""
    outcomes = list(shuffled_trials(attack, truth, budget, trials, **settings))
    assert not any(outcome.wrong for outcome in outcomes)
    return np.mean([outcome.right for outcome in outcomes])
