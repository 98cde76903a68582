import numpy as np
import pytest

from anonpsi.core.errors import ProtocolError
from anonpsi.core.oracle import Query
from anonpsi.core.people import People
from anonpsi.core.scenario import Scenario
from anonpsi.protocols.deployment import Deployment
from anonpsi.protocols.truth import ListedTruth

IS_MEMBER = np.arange(12) % 2 == 0


def protocol(values=None, **settings):
    deployment = Deployment(**settings)
    rules = deployment.rules(Scenario(12, 6, IS_MEMBER, values))
    return deployment.open(ListedTruth(IS_MEMBER, values), rules, np.random.default_rng(0))


def group(start, stop, **more):
    return Query(People.of(range(start, stop)), **more)


def test_one_run_gives_a_count_and_a_sum_for_each_group():
    psi = protocol(np.arange(12), groups=3, budget=2)
    answer = psi.ask_groups([group(0, 3), group(3, 4), group(4, 12)])
    assert [(row.count, row.total) for row in answer.rows] == [(2, 2), (0, 0), (4, 28)]
    assert psi.runs_left == 1


def test_protections_act_on_each_row():
    psi = protocol(groups=3, min_count=2, round_to=3)
    answer = psi.ask_groups([group(0, 3), group(3, 5), group(5, 12)])
    assert [row.count for row in answer.rows] == [3, None, 3]
    assert answer.remainder is None


def test_each_row_draws_its_own_noise():
    rows = protocol(groups=2, epsilon=1).ask_groups([group(0, 4), group(4, 8)]).rows
    assert rows[0].count != rows[1].count


def test_the_remainder_pools_the_withheld_groups_and_needs_the_minimum_too():
    psi = protocol(np.arange(12), groups=3, min_count=2, remainder=True)
    pooled = psi.ask_groups([group(0, 2), group(2, 10), group(10, 12)]).remainder
    assert (pooled.count, pooled.total) == (2, 10)
    assert psi.ask_groups([group(0, 2), group(2, 10)]).remainder.count is None
    assert psi.ask_groups([group(2, 10)]).remainder is None


def test_a_minimum_input_holds_for_all_the_groups_together():
    psi = protocol(groups=2, min_input=6)
    assert [row.count for row in psi.ask_groups([group(0, 3), group(3, 6)]).rows] == [2, 1]
    assert [row.count for row in psi.ask_groups([group(0, 3), group(3, 5)]).rows] == [None, None]


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ([group(0, 3), group(2, 5)], "distinct"),
        ([group(0, 1), group(1, 2), group(2, 3)], "1 to 2 groups"),
        ([group(0, 1, known_members=(3,)), group(1, 2, known_members=(3,))], "knows 5 members"),
    ],
)
def test_groups_are_disjoint_and_share_the_limits_of_one_input(groups, words):
    with pytest.raises(ProtocolError, match=words):
        protocol(groups=2, known_members=5).ask_groups(groups)


def test_a_protocol_without_groups_takes_one():
    assert protocol().ask_groups([group(0, 3)]).rows[0].count == 2
    with pytest.raises(ProtocolError, match="one group"):
        protocol().ask_groups([group(0, 3), group(3, 6)])
