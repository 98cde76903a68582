import base64
import hashlib

import pytest

SHA = [hashlib.sha256(text).hexdigest() for text in (b"ann", b"bob")]
UUIDS = ["6d92078a-8246-4ba4-ae5b-76104861e7dc", "7d92078a-8246-4ba4-ae5b-76104861e7dc"]
PHONES = ["+15550100001", "+15550100002"]
EMAILS = ["ann@x.org", "bob@x.org"]


@pytest.mark.parametrize(
    ("people", "placeholder"),
    [
        (UUIDS, "00000000-0000-0000-0000-000000000000"),
        (UUIDS, "0"),
        (SHA, "0" * 64),
        (["5550100001", "5550100002"], "0000000000"),
        (["555-01-0001", "555-01-0002"], "000-00-0000"),
        (PHONES, "+1 (000) 000-0000"),
        (PHONES, "+440000000000"),
        (SHA, hashlib.sha256(b"").hexdigest().upper()),
        (SHA, hashlib.sha256(b"null").hexdigest()),
        (SHA, hashlib.md5(b"nan").hexdigest()),
        (SHA, base64.b64encode(hashlib.sha256(b"None").digest()).decode()),
        (EMAILS, "\\\\N"),
        (EMAILS, "(NULL)"),
    ],
)
def test_a_placeholder_is_nobody_and_hides_no_warning(read, people, placeholder):
    scenario = read([people[0], placeholder, placeholder], [people[1], placeholder])
    assert (scenario.size, scenario.members, scenario.source.files[0].dropped) == (1, 0, 2)
    assert "nobody in common" in scenario.source.warnings[-1]


def test_a_placeholder_merges_nobody_even_with_exact_ids(counts):
    rows = [{"idfa": "00000000-0000-0000-0000-000000000000", "email": email} for email in EMAILS]
    assert counts(rows, rows[:1], id_columns=("idfa", "email"), exact_ids=True) == (2, 1)


def test_a_column_that_is_blank_on_one_side_only_is_a_warning(read):
    ours, theirs = ({"email": EMAILS, "phone": phones} for phones in (PHONES, ["0", "0"]))
    (warning,) = read(ours, theirs, id_columns=("email", "phone")).source.warnings
    assert "column phone have nobody in common" in warning


@pytest.mark.parametrize(
    "people",
    [
        ["0", "1"],
        ["000", "750"],
        ["0000000000", "0000000001"],
        ["10000000000", "10000000001"],
        ["+12000000000", "+6590000000"],
        [hashlib.sha256(b"0").hexdigest(), SHA[0]],
    ],
)
def test_a_round_number_is_somebody(counts, people):
    assert counts(people, people) == (2, 2)
