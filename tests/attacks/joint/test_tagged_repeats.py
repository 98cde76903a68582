import pytest
from deployed import deployed, with_unsure_identifiers, with_values

TAGS = {"tagged_repeats": True}


@pytest.mark.parametrize("members", [0, 2, 40, 195])
def test_one_run_exposes_everyone_whom_the_rows_allow(members):
    assert deployed((200, members), budget=1, **TAGS).exposed == 200


def test_person_i_is_listed_i_times():
    assert deployed((10_000, 5_000), budget=1, max_input=20_100, **TAGS).exposed == 200
    assert deployed((10_000, 5_000), budget=1, max_input=20_099, **TAGS).exposed == 199


@pytest.mark.parametrize(
    "settings",
    [
        {"epsilon": 1, "delta": 1e-3, "noise": "dummies"},
        {"min_count": 1000, "known_members": 0, "round_to": 100, "min_input": 5000},
        {"noise_scale": 100, "sticky": "matches", "significant_digits": 1, "duplicates": True},
    ],
)
def test_no_protection_of_the_count_helps(settings):
    for scenario in (200, 40), with_values(200, 40), with_unsure_identifiers(200, 40):
        assert deployed(scenario, 1, budget=1, **TAGS, **settings).exposed == 200


def test_refusing_repeats_does():
    assert deployed((200, 40), budget=1, refuse_repeats=True, **TAGS).exposed < 10


def test_where_members_are_rare_a_tag_marks_a_whole_cell():
    settings = {"max_input": 20_100, **TAGS}
    assert deployed((10**6, 10**4), budget=1, **settings).exposed > 600
    assert deployed((10**6, 10**4), budget=10, goal="members", **settings).exposed > 15


def test_enough_runs_settle_every_cell():
    assert deployed((3000, 60), budget=20, max_input=20_100, **TAGS).exposed == 3000


def test_with_no_room_for_tags_the_rows_still_give_exact_counts():
    tagged = deployed((5000, 1000), budget=8, max_input=1, epsilon=1, **TAGS)
    assert tagged == deployed((5000, 1000), budget=8)
