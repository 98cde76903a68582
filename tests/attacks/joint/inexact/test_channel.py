import numpy as np
import pytest

from anonpsi.attacks.joint.inexact.channel import Channel, information
from anonpsi.core.oracle import Answer, Query
from anonpsi.core.people import NOBODY
from anonpsi.core.rules import Rules
from anonpsi.protocols.protections.dummies import DummyNoise
from anonpsi.protocols.protections.gaussian import GaussianNoise
from anonpsi.protocols.protections.laplace import LaplaceNoise
from anonpsi.protocols.protections.min_count import MinCount
from anonpsi.protocols.protections.round_to import RoundTo


def heard(count, rules, rng):
    answer = Answer((count + (rules.noise.sample(rng) if rules.noise else 0),))
    for protection in MinCount(rules.min_count), RoundTo(rules.round_to):
        answer = protection.protect(answer, Query(NOBODY), rules, rng)
    return answer.count


@pytest.mark.parametrize("noise", [None, LaplaceNoise(1.5), GaussianNoise(2.0), DummyNoise(30)])
@pytest.mark.parametrize("answer", [None, 20, 24])
def test_likelihoods_are_those_of_the_real_protections(noise, answer):
    rules, rng = Rules(1, noise=noise, min_count=19, round_to=4), np.random.default_rng(0)
    counts = np.arange(17, 25)
    seen = np.array([sum(heard(n, rules, rng) == answer for _ in range(600)) for n in counts])
    assert Channel(rules).chance([answer], counts) == pytest.approx(seen / seen.max(), abs=0.15)


@pytest.mark.parametrize(("step", "least"), [(10, 0), (5, 0), (10, 52), (2, 3)])
def test_edges_are_where_the_answer_changes(step, least):
    rules = Rules(1, min_count=least, round_to=step)
    answers = [heard(count, rules, None) for count in range(90)]
    edges = [count for count in range(1, 90) if answers[count] != answers[count - 1]]
    assert Channel(rules).first_edge == edges[0]
    assert np.unique(Channel(rules).next_edge(np.arange(edges[-1] + 1))).tolist() == edges


def test_laplace_noise_is_misread_when_it_passes_a_half():
    assert Channel(Rules(1, noise=LaplaceNoise(0.1))).misread == pytest.approx(np.exp(-5), rel=0.01)


def test_an_even_chance_across_an_edge_holds_one_bit_and_within_a_step_none():
    outcomes = Channel(Rules(1, round_to=10)).outcomes(np.array([3, 4, 5]))
    questions = np.array([[0, 0.5, 0.5], [0.5, 0.5, 0]])
    assert information(questions, outcomes) == pytest.approx([1, 0])
