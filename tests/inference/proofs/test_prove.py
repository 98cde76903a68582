import itertools

import numpy as np
import pytest
from replay_cases import cells_of, members, question
from scipy.sparse import csr_array

from anonpsi.inference.cells import signatures
from anonpsi.inference.proofs.alternatives import is_ambiguous
from anonpsi.inference.proofs.constraints import Constraints
from anonpsi.inference.proofs.prove import prove
from anonpsi.inference.proofs.refinement import refine_solutions
from anonpsi.inference.proofs.work import Work

EVERY = np.array(list(itertools.product([0, 1], repeat=11)))


def proven(weights, least, most, work=None):
    """For each person: proven to be a member, proven not to be, and undecided."""
    cells = cells_of(weights)
    proof = prove(cells, np.asarray(least, float), np.asarray(most, float), work=work)
    found = proof.low == cells.sizes, proof.high == 0, proof.is_undecided
    return [each[cells.cell_of] for each in found]


def small_case(seed):
    """Counts, sums and signed weights; exact, rounded and withheld."""
    rng = np.random.default_rng(seed)
    truth, rows = rng.random(11) < rng.random(), rng.integers(1, 8)
    values = [np.ones(11, int), rng.integers(1, 9, 11), rng.integers(-2, 3, 11)][seed % 3]
    weights = (rng.random((rows, 11)) < 0.5) * np.where(rng.random((rows, 1)) < 0.5, values, 1)
    slack = [rng.choice([0, 0, 0, 0, 1, np.inf], rows) for _ in range(2)]
    least, most = weights @ truth - slack[0], weights @ truth + slack[1]
    answers = EVERY @ weights.T
    return truth, weights, least, most, EVERY[((least <= answers) & (answers <= most)).all(axis=1)]


@pytest.mark.parametrize(("work", "cases"), [(Work, 120), (lambda: Work(states=0), 40)])
def test_proofs_agree_with_brute_force(work, cases):
    total = 0
    for seed in range(cases):
        _, weights, least, most, fitting = small_case(seed)
        inside, outside, undecided = proven(weights, least, most, work())
        assert (inside == fitting.all(axis=0)).all(), seed
        assert (outside == ~fitting.any(axis=0)).all(), seed
        assert not undecided.any()
        total += inside.sum() + outside.sum()
    assert total > cases


def test_counts_alone_are_settled_by_refining_blocks():
    for seed in range(0, 240, 3):
        _, weights, least, most, fitting = small_case(seed)
        asked = weights.any(axis=1)
        system = csr_array(weights[asked].astype(float)), least[asked], most[asked]
        constraints = Constraints(*system, np.zeros(11), np.ones(11))
        assert refine_solutions(constraints, Work())
        assert (constraints.low == fitting.min(axis=0)).all(), seed
        assert (constraints.high == fitting.max(axis=0)).all(), seed


def test_with_no_search_whoever_could_be_proven_is_proven_or_undecided():
    left = 0
    for seed in range(80):
        _, weights, least, most, fitting = small_case(seed)
        inside, outside, undecided = proven(weights, least, most, Work(0, 0, 0))
        agree = fitting.all(axis=0) | ~fitting.any(axis=0)
        assert (
            not (inside & ~fitting.all(axis=0)).any() and not (outside & fitting.any(axis=0)).any()
        )
        assert (inside | outside | undecided)[agree].all()
        left += (undecided & agree).sum()
    assert left


def test_nobody_who_can_be_proven_is_called_ambiguous():
    cleared = 0
    for seed in range(120):
        truth, weights, *_ = small_case(seed)
        fitting = EVERY[(weights @ truth == EVERY @ weights.T).all(axis=1)]
        ambiguous = is_ambiguous(signatures([question(row) for row in weights], 11), truth)
        assert (fitting != truth).any(axis=0)[ambiguous].all(), seed
        cleared += ambiguous.sum()
    assert cleared > 400


def test_combinations_of_large_counts_are_found_among_unrelated_ones():
    rng, truth = np.random.default_rng(0), members(3_000, 900)
    weights = rng.random((40, 3_000)) < 0.5
    # Three counts that leave one person over, and two that differ by 60 non-members.
    weights[7] &= ~weights[3]
    lone, others = (
        np.flatnonzero(~weights[3] & ~weights[7])[0],
        np.flatnonzero(~truth & ~weights[20])[:60],
    )
    weights[11] = weights[3] | weights[7] | (np.arange(3_000) == lone)
    weights[30] = weights[20] | np.isin(np.arange(3_000), others)
    answers = weights.astype(int) @ truth
    inside, outside, _ = proven(weights, answers, answers, Work(0, 0, 0))
    assert set(np.flatnonzero(inside | outside)) == {lone, *others}
    assert truth[inside].all() and not truth[outside].any()


def test_a_small_sum_is_solved_inside_a_system_that_is_too_large():
    rng, truth = np.random.default_rng(1), members(3_000, 900)
    weights = (rng.random((30, 3_000)) < 0.5).astype(int)
    weights[0] = np.where(np.arange(3_000) < 12, rng.integers(10**5, 10**6, 3_000), 0)
    inside, outside, undecided = proven(weights, weights @ truth, weights @ truth)
    assert (inside[:12] == truth[:12]).all() and (outside[:12] == ~truth[:12]).all()
    assert undecided[12:].all()
