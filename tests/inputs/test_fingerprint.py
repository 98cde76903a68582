import polars as pl
import pytest

from anonpsi.inputs import fingerprint
from anonpsi.inputs.arrivals import read_arrivals
from anonpsi.inputs.options import ReadOptions

TARGETS = ["ann@x.org", "bob@x.org", "zoë@a-long-domain.example.org", "7"]
PROTECTED = ["ann@x.org", "dan@x.org"]


@pytest.fixture
def code(read):
    return lambda *sides, **options: read(*sides, **options).source.fingerprint


def test_order_repeats_spelling_and_format_leave_it_alone(code):
    again = "id\n" + "\n".join([*reversed(TARGETS), "ANN@x.org "])
    assert code(again, pl.DataFrame({"id": PROTECTED[::-1]})) == code(TARGETS, PROTECTED)


def test_it_changes_with_any_person_though_the_counts_stay(code):
    codes = [
        code(TARGETS, PROTECTED),
        code([*TARGETS[:3], "8"], PROTECTED),
        code(TARGETS, ["bob@x.org", "dan@x.org"]),
        code(TARGETS, ["ann@x.org", "eve@x.org"]),
        code("id,m\n7,1\n8,0\n", member_column="m"),
        code("id,m\n7,0\n8,1\n", member_column="m"),
    ]
    assert len(set(codes)) == len(codes)


def test_people_with_no_identifier_are_known_by_their_rows(code):
    def of(*rows):
        return code("age,m\n" + "\n".join(rows), member_column="m")

    assert of("30,1", "30,1", "40,0") == of("40,0", "30,1", "30,1")
    assert of("30,1", "30,1", "40,0") != of("30,1", "40,0", "40,0")


def test_a_timeline_has_the_fingerprint_of_the_same_people(code, file):
    content = "id,m,date\n7,1,2024-01-01\n8,0,2024-01-02\n"
    arrivals = read_arrivals(file(content), ReadOptions(member_column="m"))
    assert arrivals.source.fingerprint == code(content, member_column="m")


def test_the_difference_of_two_does_not_depend_only_on_who_was_added(code):
    pairs = [
        [int(code([*others, *added], PROTECTED), 16) for added in ([], ["new@x.org"])]
        for others in (TARGETS, TARGETS[:2])
    ]
    assert len({before ^ after for before, after in pairs}) == 2
    assert len({(after - before) % 2**64 for before, after in pairs}) == 2


def test_every_byte_of_a_key_counts_wherever_the_blocks_end(monkeypatch):
    keys = pl.Series(["a" * size + end for size in range(20) for end in ("b", "c", "b\0")])
    whole = fingerprint._hashes(keys).tolist()
    monkeypatch.setattr(fingerprint, "_BLOCK_ROWS", 7)
    assert fingerprint._hashes(keys).tolist() == whole
    assert len(set(whole)) == len(keys)


def test_it_is_the_same_in_every_release(code, monkeypatch):
    monkeypatch.undo()
    assert code(TARGETS, PROTECTED) == "4e54bdbad6f9aac5"
