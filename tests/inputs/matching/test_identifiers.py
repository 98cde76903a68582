import base64
import hashlib
import unicodedata
import uuid

import pytest

EMAILS = [f"p{person}@x.org" for person in range(40)]
DIGESTS = [hashlib.sha256(email.encode()).digest() for email in EMAILS]
HEX = [digest.hex() for digest in DIGESTS]
BASE64 = [base64.b64encode(digest).decode() for digest in DIGESTS]
LONG = [int.from_bytes(digest[:7]) + 10**18 for digest in DIGESTS]


def test_repeats_are_one_person(read):
    scenario = read("a\nb\nb\nc\n", "b\nb\nd\n")
    assert (scenario.size, scenario.members) == (3, 1)
    assert [(file.rows, file.people, file.merged) for file in scenario.source.files] == [
        (4, 3, 1),
        (3, 2, 1),
    ]
    assert "targets.csv: 1 repeat of an identifier merged." in scenario.source.notes


@pytest.mark.parametrize("blank", ["", " ", '""', "NULL", "None", "n/a", "\\N"])
def test_blank_identifiers_match_nobody(read, blank):
    scenario = read(f"id,n\n1,5\n{blank},5\n2,5\n", f"id,n\n{blank},5\n2,5\n")
    assert (scenario.size, scenario.members) == (2, 1)
    assert [file.dropped for file in scenario.source.files] == [1, 1]
    assert "1 row with a blank identifier" in scenario.source.notes[0]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Ann@Example.com ", "ann@example.com"),
        (unicodedata.normalize("NFD", "zoë@x.org"), "ZOË@x.org"),
        ("\u00a0C12\u200b", "C12"),
        ("\uff11\uff12", "12"),
        ('="0012"', "0012"),
        (HEX[0].upper(), HEX[0]),
        ("6D92078A-8246-4BA4-AE5B-76104861E7DC", "6d92078a-8246-4ba4-ae5b-76104861e7dc"),
        ("+1 (555) 010-4567", "15550104567"),
        ("+44 (0)20 7946 0958", "+44.20.7946.0958"),
        ("(555) 010-4567", "555-010-4567"),
    ],
)
def test_spellings_of_one_identifier_match_with_a_note(read, ours, theirs):
    scenario = read([ours], [theirs])
    assert (scenario.members, scenario.source.warnings) == (1, ())
    assert "--exact-ids" in scenario.source.notes[0]
    assert read([ours], [theirs], exact_ids=True).members == 0


def test_blank_identifiers_in_a_plain_list_are_counted(read):
    scenario = read('id\n""\na\n\nb\n', "\nb\n")
    assert (scenario.size, scenario.members) == (2, 1)
    assert "targets.csv: skipped 2 blank identifiers." in scenario.source.notes
    assert "protected.csv: skipped 1 blank identifier." in scenario.source.notes


def test_case_is_kept_where_it_has_meaning(counts):
    assert counts([*BASE64, BASE64[0].swapcase()], BASE64[:5]) == (41, 5)


@pytest.mark.parametrize(
    ("ours", "theirs", "cause", "option"),
    [
        ("00123", "123", "leading zeros", "numeric_ids"),
        ("123", "00123", "leading zeros", "numeric_ids"),
        ("123.0", "123", '".0"', "numeric_ids"),
        ("AB12", "ab12", "letter case", "ignore_case"),
        ("123-45-6789", "123456789", "punctuation", None),
        ("C0012", "C12", "zeros after a prefix", None),
        ("José", "Jose", "accents", None),
        ("Ann <ann@x.org>", "ann@x.org", "around the address", None),
        ("+44 20 7946 0958", "020 7946 0958", "country or trunk code", None),
    ],
)
def test_a_near_miss_is_a_warning_even_where_most_match(read, ours, theirs, cause, option):
    same = [str(person) for person in range(50_000, 55_000)]
    scenario = read([*same, ours], [*same, theirs])
    assert scenario.members == len(same)
    (warning,) = scenario.source.warnings
    assert cause in warning
    assert ours not in warning
    if option:
        assert f"--{option.replace('_', '-')}" in warning
        assert read([*same, ours], [*same, theirs], **{option: True}).members == len(same) + 1


@pytest.mark.parametrize(
    ("ours", "theirs", "words"),
    [
        (HEX, EMAILS, "holds hashes in hex"),
        (EMAILS, BASE64, "hashes in base64"),
        ([digest.upper() for digest in HEX], BASE64, "hashes in base64"),
        (HEX, [digest[:32] for digest in HEX], "MD5"),
        (EMAILS[:30] + HEX[30:], EMAILS, "some hashes"),
        (EMAILS[:20] + list(range(20)), EMAILS, "some numbers"),
        ([number // 10**4 * 10**4 for number in LONG], LONG, "look rounded"),
        (LONG, LONG[:20] + [int(float(number)) for number in LONG[20:]], "look rounded"),
        (["zoÃ«", "ann"], ["zoë", "ann"], "garbled"),
        (["a", "b"], ["c"], "nobody in common"),
    ],
)
def test_identifiers_of_another_form_are_a_warning(read, ours, theirs, words):
    source = read(ours, theirs).source
    assert any(words in warning for warning in source.warnings)
    assert not any(str(person) in repr(source) for person in ours if len(str(person)) > 3)


@pytest.mark.parametrize(
    "people",
    [
        EMAILS,
        HEX,
        BASE64,
        LONG,
        range(10**18, 10**18 + 40),
        [f"{person:05}" for person in range(200)],
        [f"user_{person}" for person in range(200)],
        [f"+1 555 010 {person:04}" for person in range(200)],
        [f"10.0.{high}.{low}" for high in range(1, 13) for low in range(1, 13)],
        ["ann.lee@x.org", "annlee@x.org", "Bob@x.org", "cy@x.org"],
    ],
)
def test_identifiers_of_one_form_give_no_warning(counts, people):
    assert counts(people, people[::2]) == (len(people), len(people) // 2)


def test_case_that_only_one_file_has_lost_is_a_warning(read):
    warnings = read([text.lower() for text in BASE64], BASE64).source.warnings
    assert any("letter case" in warning for warning in warnings)


def test_hashes_are_noticed_where_neither_file_has_one_form(read):
    (warning,) = read([*HEX[:20], *EMAILS[:20], "7"], [*EMAILS, "7"]).source.warnings
    assert "some hashes" in warning and warning.endswith("in the same way, or neither.")


def test_raw_bytes_are_uuids_only_beside_uuids(counts):
    raw = [uuid.UUID(text[:32]) for text in HEX[:2]]
    assert counts([person.bytes for person in raw], [str(raw[0])]) == (2, 1)
    assert counts([person.bytes for person in raw], [raw[0].hex]) == (2, 1)
