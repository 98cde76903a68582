import pytest
from deployed import deployed, with_unsure_identifiers

RARE = 15_424, 332
STICKY = {"noise": "gaussian", "noise_scale": 10, "sticky": "matches"}


def test_noise_that_sticks_to_the_matches_hides_no_empty_group():
    played = deployed(RARE, 20, **STICKY)
    assert played.exposed >= 250
    assert played.wrong == 0


@pytest.mark.parametrize(
    ("scenario", "settings", "least"),
    [
        (RARE, {"min_count": 1000}, 200),
        (RARE, {"min_count": 100, "known_members": 0}, 200),
        (RARE, {"id_count": 2}, 400),
        (RARE, {"round_to": 5}, 70),
        (RARE, {"round_to": 5, "known_members": 0}, 70),
        (RARE, {"significant_digits": 2, "relative_noise": 0.02, "min_count": 100}, 50),
        (RARE, {"noise_scale": 0.1}, 500),
        (with_unsure_identifiers(3000, 60), {}, 150),
    ],
)
def test_it_combines_with_the_other_protections(scenario, settings, least):
    assert deployed(scenario, 4, **{**STICKY, **settings}).exposed >= least


def test_answers_that_agree_by_chance_leave_labels_confident():
    played = deployed((2000, 400), 12, **{**STICKY, "round_to": 10, "budget": 40})
    assert played.exposed > 15
    assert played.wrong < 0.03 * played.exposed


def test_whole_counts_that_are_added_up_can_agree_by_chance_too():
    settings = {"noise_scale": 2, "sticky": "matches", "significant_digits": 3, "budget": 40}
    assert deployed(with_unsure_identifiers(3000, 300), 8, "non-members", **settings).exposed > 5
