"""JSON, workbooks, Parquet, frames and collections: inputs whose cells have types."""

import io
import json
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

BIG = 1234567890123456789
COLUMNS = {"id": [7, 8, 9], "spend": [1.234, 0.1 + 0.2, 12345678.125]}
RECORDS = pl.DataFrame(COLUMNS).to_dicts()


def workbook(**sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return stream.getvalue()


def parquet(columns):
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


ROWS = [list(COLUMNS), *zip(*COLUMNS.values(), strict=True)]
TABLES = {
    "JSON Lines": json_lines(RECORDS),
    "JSON array": json.dumps(RECORDS, indent=1),
    "workbook": workbook(people=ROWS),
    "workbook with a title": workbook(people=[[], ["Sales"], [], *[[None, *row] for row in ROWS]]),
    "workbook with a cover": workbook(cover=[["Made for the audit"]], empty=[], people=ROWS),
    "Parquet": parquet(COLUMNS),
    "Polars": pl.DataFrame(COLUMNS),
    "lazy": pl.LazyFrame(COLUMNS),
    "pandas": pd.DataFrame(COLUMNS),
    "pandas floats": pd.DataFrame(COLUMNS, dtype=float),
    "pandas index": pd.DataFrame(COLUMNS).set_index("id"),
    "pandas totals": pd.DataFrame(COLUMNS).groupby("id")["spend"].sum(),
    "records": RECORDS,
    "columns": COLUMNS,
    "record array": pd.DataFrame(COLUMNS).to_records(index=False),
}


@pytest.mark.parametrize("form", TABLES)
def test_every_table_reads_alike(read, form):
    scenario = read(TABLES[form], "id\n7\n9\n", value_column="spend")
    assert (scenario.values.tolist(), scenario.decimals) == ([300, 1234, 12345678125], 3)
    assert scenario.is_member.tolist() == [False, True, True]
    assert scenario.source.warnings == ()


@pytest.mark.parametrize(
    "people",
    [
        [BIG, BIG + 1, None],
        {BIG, BIG + 1},
        (str(BIG), BIG + 1, float("nan")),
        range(BIG, BIG + 2),
        iter([BIG, BIG + 1]),
        [Decimal(BIG), np.uint64(BIG + 1)],
        [b"%d" % BIG, b"%d" % (BIG + 1)],
        [(BIG, "x"), (BIG + 1, "x")],
        {BIG: 1.5, BIG + 1: 2.5},
        np.array([BIG, BIG + 1]),
        np.array([str(BIG), str(BIG + 1)]),
        pl.Series([BIG, BIG + 1, None]),
        pd.Series([BIG, BIG + 1, None], dtype="Int64"),
        pd.Series([str(BIG), str(BIG + 1), None], dtype="category"),
        pd.Index([BIG, BIG + 1]),
        parquet({"id": [BIG, BIG + 1]}),
        workbook(people=[["id"], [str(BIG)], [str(BIG + 1)]]),
        json_lines([{"id": BIG}, {"id": BIG + 1}]),
        json.dumps([BIG, BIG + 1]),
    ],
    ids=lambda people: type(people).__name__,
)
def test_no_digit_of_a_long_identifier_is_lost(counts, people):
    assert counts(people, f"id\n{BIG}\n") == (2, 1)


@pytest.mark.parametrize(
    "people",
    [
        "id\n5\n1.23E+18\n",
        "id;n\n5;1\n1,23457E+18;1\n",
        [5, float(BIG)],
        pd.Series([BIG, None]),
        np.array([5, 123456789], np.float32),
        parquet({"id": [5.0, float(BIG)]}),
        workbook(people=[["id"], [5], [1234567890123456]]),
        json_lines([{"id": 5}] * 3000 + [{"id": float(BIG)}]),
    ],
    ids=lambda people: type(people).__name__,
)
def test_a_rounded_identifier_is_refused(refusal, people):
    message = refusal(people, ["5"])
    assert "last digits are lost" in message
    assert "123" not in message.replace(".", "")


def test_raw_digests_are_read_as_hex(counts):
    assert counts([b"\xff" * 16, b"\x01\x80" * 8], ["FF" * 16]) == (2, 1)


def test_a_long_json_file_keeps_digits_lines_and_late_keys(read, refusal):
    records = [{"id": BIG + at, "spend": 1.5} for at in range(3000)]
    scenario = read(json_lines(records), [BIG + 2999], value_column="spend")
    assert (scenario.size, scenario.members, scenario.values.sum()) == (3000, 1, 45000)
    broken = json_lines(records) + '\n{"id": 1, "spend": "n/a"}\n'
    assert "line 3002, column spend" in refusal(broken, [1], value_column="spend")
    assert "line 3000: it is not valid JSON" in refusal(json_lines(records)[:-5], [1])
    late = json_lines([*records, {"id": 1, "email": "a@x.org"}])
    assert read(late, ["a@x.org"], id_columns=("email",)).members == 1


def test_one_of_several_sheets_must_be_chosen(counts, refusal):
    book = workbook(partner=ROWS, ours=[["id"], [8]])
    assert '--sheet "partner"' in refusal(book, ["7"])
    assert "no sheet theirs" in refusal(book, ["7"], sheet="theirs")
    assert counts(book, book, sheet="Partner", protected_sheet="ours") == (3, 1)


def test_a_workbook_refusal_names_the_row_as_the_spreadsheet_does(refusal):
    book = workbook(people=[[], *ROWS, [10, "n/a"]])
    assert "row 6, column spend" in refusal(book, ["7"], value_column="spend")


def test_a_frame_whose_header_is_a_person_is_a_warning(read):
    frame = pd.read_csv(io.StringIO("ann@x.org\nbob@x.org\n"))
    source = read(frame, ["bob@x.org"]).source
    assert "looks like a person" in source.warnings[0]
    assert "ann@" not in repr(source)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ([], "is empty"),
        (pd.DataFrame(), "is empty"),
        (workbook(people=[]), "is empty"),
        (workbook(people=ROWS)[:-30], "truncated"),
        (parquet(COLUMNS)[:-30], "truncated"),
        (7, "must be a path"),
        ([None, ""], "Every row"),
        (pl.DataFrame({"id": [[1], [2]]}), "neither text"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_holds_no_people_is_refused(refusal, source, words):
    assert words in refusal(source, ["7"])
