import numpy as np
import pytest

SAME = {
    "addresses": [f"p{person}@x.org" for person in range(200)],
    "phones": [f"+1555010{person:04}" for person in range(200)],
}
CANONICAL = {"canonical_emails": True}


@pytest.mark.parametrize(
    ("among", "one", "other", "cause", "option"),
    [
        ("addresses", "a.n.n@gmail.com", "ann@gmail.com", "dots", CANONICAL),
        ("addresses", "ann+ads@x.org", "ann@x.org", "a tag", CANONICAL),
        ("addresses", "ann@googlemail.com", "ann@gmail.com", "an alias", CANONICAL),
        ("addresses", "A.nn+1@googlemail.com", "an.n@gmail.com", "dots", CANONICAL),
        ("addresses", "zo%C3%AB%40x.org", "zoë@x.org", "URL encoding", None),
        ("addresses", "email:ann@x.org", "ann@x.org", "a prefix", None),
        ("addresses", "crm:C17", "C17", "a prefix", None),
        ("addresses", "annabel.lee@exam", "annabel.lee@example.org", "the start of", None),
        ("addresses", "001A0000006Vm9r", "001A0000006Vm9rIAC", "the start of", None),
        ("addresses", "9f86d081884c7d65", "9f86d081884c7d659a2f", "the start of", None),
        ("phones", "%2B4520123456", "+4520123456", "URL encoding", None),
        ("phones", "20 12 34 56", "+4520123456", "country", {"phone_region": "DK"}),
        ("phones", "312345", "+376312345", "country", {"phone_region": "AD"}),
        ("phones", "(202) 555-0199", "+12025550199", "country", {"phone_region": "US"}),
        ("phones", "07911 123456", "+447911123456", "country", {"phone_region": "GB"}),
        ("phones", "8 916 123-45-67", "+79161234567", "country", {"phone_region": "RU"}),
        ("phones", "06 6988 1234", "+390669881234", "country", {"phone_region": "IT"}),
        ("phones", "9123456789", "919123456789", "country", {"phone_region": "IN"}),
        ("phones", "011 45 20123456", "+4520123456", "country", {"phone_region": "US"}),
    ],
)
def test_one_row_that_differs_is_counted_on_either_side(
    read, counts, among, one, other, cause, option
):
    ours, theirs = [*SAME[among], one], [*SAME[among], other]
    for sides in (ours, theirs), (theirs, ours):
        (warning,) = read(*sides).source.warnings
        assert warning.startswith("1 identifier of") and cause in warning
        assert one not in warning and other not in warning
    for name, value in (option or {}).items():
        assert f"--{name.replace('_', '-')} {'' if value is True else value}" in warning
        assert counts(ours, theirs, **option) == (201, 201)


def test_each_identifier_is_counted_once_under_its_cause(read):
    ours = ["a+1@x.org", "a+1@x.org", "b+1@x.org", "c%40x.org", "d@x.org", "e+1@x.org"]
    warnings = read(ours, [f"{name}@x.org" for name in "abcd"]).source.warnings
    assert [warning[:12] for warning in warnings] == ["1 identifier", "2 identifier"]


@pytest.mark.parametrize("written", ["p:+15550100001", "'+15550100001", "tel:+1-555-010-0001"])
def test_a_marked_phone_number_matches(counts, written):
    assert counts([written], ["15550100001"]) == (1, 1)


def test_a_region_leaves_other_countries_and_other_identifiers_alone(counts):
    ours = {"phone": ["+4520123456", "2025550199", "12025550198"], "id": ["2025550100"] * 3}
    theirs = {"phone": ["+4520123456", "+12025550199", "+12025550198"]}
    assert counts(ours, theirs, id_columns=("phone",), phone_region="us") == (3, 3)
    assert counts("id\n2025550100\n7\n", "id\n12025550100\n7\n", phone_region="US") == (2, 1)


@pytest.mark.parametrize(
    "write",
    [
        str,
        "{:09}".format,
        "customer-{}".format,
        "user{}@example.com".format,
        "first.last{}@gmail.com".format,
        "reply+{}@example.com".format,
        lambda number: f"p{number // 2}@example.com{'.au' * (number % 2)}",
        lambda number: f"{('user', 'order')[number % 2]}:{number // 2}",
        lambda number: f"+1{202 + number % 500}555{number // 500:04}",
        lambda number: f"+{(45, 65, 1645)[number % 3]}{90000000 + number // 3}",
        lambda number: f"(20{number % 10}) 555-{number // 10:04}",
    ],
)
def test_a_clean_list_draws_no_warning(counts, write):
    rng = np.random.default_rng(0)
    ours, theirs = (rng.choice(top, 4000, replace=False).tolist() for top in (10_000, 20_000))
    members = len(set(ours) & set(theirs))
    assert counts(list(map(write, ours)), list(map(write, theirs))) == (4000, members)


@pytest.mark.parametrize(
    ("region", "written", "international"),
    [
        ("DK", "4520123456", "+4520123456"),
        ("DK", "45123456", "+4545123456"),
        ("DK", "447911123456", "+447911123456"),
        ("DE", "4915123456789", "+4915123456789"),
        ("DE", "49301234567", "+49301234567"),
        ("IT", "3912345678", "+393912345678"),
    ],
)
def test_a_region_tells_a_country_code_with_no_plus_from_the_same_digits_at_home(
    counts, region, written, international
):
    assert counts({"phone": [written]}, [international], phone_region=region) == (1, 1)


def test_a_prefix_on_a_whole_column_is_named(read):
    assert "2 identifiers" in read(["crm:71", "crm:72"], ["71", "72"]).source.warnings[0]


def test_a_cut_off_key_is_found_among_addresses_one_character_longer(read):
    same = ["abcdefghij@x.org", "7"]
    (warning,) = read([*same, "001A0000006Vm9r"], [*same, "001A0000006Vm9rIAC"]).source.warnings
    assert "the start of another" in warning
