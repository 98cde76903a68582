"""People with values, for the tests of the attacks on sums."""

import csv
from functools import cache

import numpy as np
from hypothesis import strategies as st
from support import DATA, play

from anonpsi.attacks.joint import joint, plain_counts
from anonpsi.protocols.protections.laplace import Laplace
from anonpsi.protocols.protections.min_count import MinCount
from anonpsi.protocols.protections.min_input import MinInput
from anonpsi.protocols.protections.round_to import RoundTo
from anonpsi.protocols.truth import ListedTruth

_VALUES = {
    "money": lambda rng, size: rng.lognormal(8, 1, size).astype(np.int64),
    "equal": lambda rng, size: np.full(size, 999),
    "two": lambda rng, size: rng.integers(1, 3, size),
    "few": lambda rng, size: rng.choice(
        [-7, 3, 4, 900, -(10**6)], size, p=[0.6, 0.3, 0.04, 0.03, 0.03]
    ),
    "zero": lambda rng, size: np.zeros(size, np.int64),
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

PROTECTIONS = st.tuples(
    st.sampled_from([None, MinInput(30)]),
    st.sampled_from([None, None, Laplace(5, sum_share=0), Laplace(1e5)]),
    st.sampled_from([None, None, MinCount(1), MinCount(4)]),
    st.sampled_from([None, None, RoundTo(2), RoundTo(5), RoundTo(10)]),
).map(lambda chosen: [protection for protection in chosen if protection])


@st.composite
def scenes(draw, kinds=KINDS):
    """A generated truth with one or more identifiers, and what the partner knows about it."""
    size, seed = draw(st.sampled_from([1, 2, 9, 60, 400])), draw(st.integers(0, 99))
    rate = draw(st.sampled_from([0.3, 0.5, 0.03, 0.97, 0, 1]))
    kind, id_count = draw(st.sampled_from(kinds)), draw(st.sampled_from([1, 1, 3]))
    truth, rng, known = (
        generated(size, rate, kind or "equal", seed),
        np.random.default_rng(seed),
        {},
    )
    matches = None
    if id_count > 1 and draw(st.booleans()):
        matches = rng.random((size, id_count)) < 0.3
        matches[np.arange(size), rng.integers(id_count, size=size)] = True
        matches &= truth.is_member[:, None]
        known["match_rates"] = (0.5,) * id_count
    if draw(st.integers(0, 3)) == 3:
        known["prior"] = rng.choice([0.02, 0.4, 0.9], size)
    truth = ListedTruth(truth.is_member, truth.values if kind else None, matches)
    return truth, {"known": known, "id_count": id_count}


def proven_wrong(outcome, truth):
    """The labels that are false, though given with no doubt."""
    wrong = 0
    for labels, kind in (
        (outcome.findings.member_labels, 1),
        (outcome.findings.non_member_labels, 0),
    ):
        sure = labels.people.select(labels.chance == 0).positions()
        wrong += int((truth.is_member[sure] != kind).sum())
    return wrong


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


def on_plain_counts(psi, known, rng):
    """`joint`, kept from the sums and the repeats."""
    return plain_counts.on_plain_counts(psi, known, rng, joint)
