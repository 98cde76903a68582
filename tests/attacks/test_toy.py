import numpy as np
import pytest
from support import play

from anonpsi.attacks.subset import play_on
from anonpsi.attacks.toy import toy
from anonpsi.protocols.truth import ListedTruth


@pytest.mark.parametrize(("size", "budget"), [(100, 20), (5, 20), (5, 0)])
def test_each_run_exposes_one_person(size, budget):
    outcome = play(toy, (size, size // 2), budget)
    assert (outcome.right, outcome.wrong) == (min(size, budget), 0)


def test_on_a_subset_it_labels_the_people_chosen():
    def on_three(psi, known, rng):
        return play_on(toy, np.array([7, 2, 4]), psi, known, rng)

    findings = play(on_three, ListedTruth(np.arange(10) < 5), 5).findings
    assert (findings.members.tolist(), findings.non_members.tolist()) == ([2, 4], [7])
