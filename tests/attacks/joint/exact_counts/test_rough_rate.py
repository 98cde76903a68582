import pytest
from deployed import deployed
from support import play

from anonpsi.attacks.joint import joint
from anonpsi.attacks.joint.exact_counts.pools import Rate
from anonpsi.attacks.joint.exact_counts.rough_rate import only_cell


def test_the_only_cell_holds_about_one_of_the_rarer_kind():
    rate = Rate.around(0.001, 6)
    assert only_cell(rate, (1, 1)) == pytest.approx(1000, rel=0.03)
    assert only_cell(rate, (1, 0)) == 1
    assert only_cell(rate.flipped(True), (1, 0)) == pytest.approx(1000, rel=0.03)


def test_one_run_exposes_hundreds_where_members_are_rare():
    assert deployed((1_000_000, 1000), 1000, budget=1).exposed >= 300


@pytest.mark.parametrize(
    "settings", [{"round_to": 10}, {"noise_scale": 0.2}, {"id_count": 2}, {"duplicates": True}]
)
def test_it_serves_other_protocols_too(settings):
    assert deployed((1_000_000, 1000), 40, budget=1, **settings).exposed > 100


@pytest.mark.parametrize("rough_rate", [0.13, 0.37])
def test_twenty_runs_at_an_ordinary_rate_learn_it_better_by_themselves(rough_rate):
    told = play(joint, (23_570, 5_374), 20, known={"rough_rate": rough_rate}).findings
    assert told.members.tolist() == play(joint, (23_570, 5_374), 20).findings.members.tolist()


@pytest.mark.parametrize("rough_rate", [1e-5, 0.9999])
@pytest.mark.parametrize("budget", [1, 3, 12])
def test_a_wrong_rate_costs_runs_and_never_a_wrong_label(rough_rate, budget):
    assert not play(joint, (100_000, 40_000), budget, known={"rough_rate": rough_rate}).wrong
