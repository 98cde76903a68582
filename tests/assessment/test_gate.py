from dataclasses import replace
from functools import cache

import pytest

import anonpsi
from anonpsi.assessment.gate import Gate
from anonpsi.core.findings import Findings
from anonpsi.core.results import LeftOut


@cache
def misled():
    """An audit whose attack takes 100 people for proven non-members, a third of them wrongly."""

    def gullible(psi, known, rng):
        psi.count(range(100))
        return Findings.proven(non_members=range(100))

    return anonpsi.audit(size=300, members=100, attack=gullible, trials=5, jobs=1).result


def test_an_attack_that_was_misled_does_not_open_the_gate():
    assert misled().attacks[0].exposed.mean == 0
    assert "misled" in Gate(50).why_closed(misled())


@pytest.mark.parametrize(("limit", "ceiling"), [(100, 300), (50, 50)])
def test_discounted_labels_do_not_matter_within_the_limit_or_against_a_proof(limit, ceiling):
    assert Gate(limit).why_closed(replace(misled(), ceiling=ceiling)) is None


def test_weaker_attacks_alone_do_not_open_the_gate():
    result = replace(misled(), left_out=(LeftOut("joint", "it does not fit"),))
    assert "not assessed" in Gate(1000).why_closed(result)
