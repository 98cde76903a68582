import pytest

from anonpsi.core.errors import InputError
from anonpsi.protocols.repeats import counts_duplicates

PROTECTED = {"a", "b", "c"}


def test_counting_rows_is_told_from_counting_people():
    assert counts_duplicates(lambda rows: sum(row in PROTECTED for row in rows), ["a", "a", "x"])
    assert not counts_duplicates(lambda rows: len(PROTECTED.intersection(rows)), ["a", "a", "x"])


def test_counting_only_a_second_copy_is_found():
    assert counts_duplicates(lambda rows: sum(min(rows.count(x), 2) for x in PROTECTED), ["a"])


@pytest.mark.parametrize("answer", [0, None])
def test_identifiers_that_match_nobody_show_nothing(answer):
    with pytest.raises(InputError, match="in the protected set"):
        counts_duplicates(lambda rows: answer, ["x"])
