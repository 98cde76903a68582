"""Parquet, Arrow and Avro, and the binary formats that are refused."""

import io
import pickle
import sqlite3
import uuid
from decimal import Decimal

import fastavro
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet


def by_polars(method):
    def write(ids):
        stream = io.BytesIO()
        getattr(pl.DataFrame({"id": ids, "spend": [1.25] * len(ids)}), method)(stream)
        return stream.getvalue()

    return write


def avro(ids, codec, spend=("double", 1.25), other=("null", None)):
    types = {"id": "string", "spend": spend[0], "other": other[0]}
    fields = [{"name": name, "type": kind} for name, kind in types.items()]
    records = [{"id": person, "spend": spend[1], "other": other[1]} for person in ids]
    stream = io.BytesIO()
    fastavro.writer(stream, {"type": "record", "name": "r", "fields": fields}, records, codec)
    return stream.getvalue()


MONEY = {"type": "bytes", "logicalType": "decimal", "precision": 76, "scale": 2}, Decimal("1.25")
WRITERS = {
    "Parquet": by_polars("write_parquet"),
    "Arrow": by_polars("write_ipc"),
    "Arrow stream": by_polars("write_ipc_stream"),
    "Avro": by_polars("write_avro"),
    "Avro, snappy": lambda ids: avro(ids, "snappy"),
    "Avro, zstd": lambda ids: avro(ids, "zstandard"),
    "Avro, a map": lambda ids: avro(ids, "null", MONEY, ({"type": "map", "values": "int"}, {})),
}


@pytest.mark.parametrize("form", WRITERS)
def test_a_file_is_read_whole_even_if_joined_to_another(read, refusal, capfd, form):
    first, second = WRITERS[form](["C7", "C8"]), WRITERS[form](["C9"])
    for content, size in (first, 2), (first + second, 3):
        scenario = read(content, ["C7", "C9"], value_column="spend")
        assert (scenario.values.tolist(), scenario.members) == ([125] * size, size - 1)
        assert scenario.source.files[0].format == form.replace(",", "").split()[0]
    assert "truncated" in refusal(first[:-11], ["C7"])
    assert "truncated" in refusal(first[:-11] + second, ["C7"])
    assert capfd.readouterr().err == ""


def test_uuids_stored_as_bytes_equal_their_text(counts):
    ids = [uuid.UUID(int=number) for number in range(3)]
    stored = WRITERS["Parquet"]([person.bytes for person in ids])
    assert counts(stored, [str(ids[0]), str(ids[1]).upper()]) == (2, 1)
    assert counts([str(ids[1]), str(ids[2])], stored) == (2, 2)


@pytest.mark.parametrize("value", ["INTERVAL 1 DAY", "1::VARIANT", "MAP([1], [2])"])
def test_a_column_of_a_rare_type_does_not_fail_the_read(counts, tmp_path, value):
    duckdb = pytest.importorskip("duckdb", reason="DuckDB writes these types")
    path = tmp_path / "rare.parquet"
    duckdb.sql(f"SELECT {value} AS rare, 7 + range AS id FROM range(2)").write_parquet(str(path))
    assert counts(path, ["8"]) == (2, 1)


RARE = {
    "wide decimal": pa.array([Decimal(1)] * 2, pa.decimal256(76, 38)),
    "endless date": pa.array([2**31 - 1, 0], pa.date32()),
    "endless time": pa.array([2**63 - 1, 0], pa.timestamp("us")),
    "not UTF-8": pa.array([b"\xff", b"a"]).view(pa.string()),
    "interval": pa.array([(1, 1, 1)] * 2, pa.month_day_nano_interval()),
}


def by_pyarrow(form, **columns):
    stream = io.BytesIO()
    {"Parquet": parquet.write_table, "Arrow": feather.write_feather}[form](
        pa.table(columns), stream
    )
    return stream.getvalue()


@pytest.mark.parametrize("rare", RARE)
def test_a_column_that_is_not_needed_does_not_fail_the_read(counts, capfd, rare):
    for form in ["Arrow"] if rare == "interval" else ["Arrow", "Parquet"]:
        assert counts(by_pyarrow(form, rare=RARE[rare], id=[7, 8]), ["8"]) == (2, 1)
    assert capfd.readouterr().err == ""


def test_a_rare_column_that_is_needed_is_read_or_named(read, refusal):
    wide = by_pyarrow("Parquet", spend=RARE["wide decimal"], id=[7, 8])
    assert read(wide, ["8"], value_column="spend").values.tolist() == [1, 1]
    odd = by_pyarrow("Arrow", spend=RARE["interval"], id=[7, 8])
    assert "column spend: its cells" in refusal(odd, ["8"], value_column="spend")


def sqlite():
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE people AS SELECT 'ann@x.org' AS email")
    return database.serialize()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (sqlite(), "SQLite"),
        (b"12345678DUCK\xe7\x03" + bytes(4000), "DuckDB"),
        (b"ORC\n\x0b\n\x03\x00\x00\x00" + b"ann@x.org\n" * 500, "ORC"),
        (pickle.dumps(["ann@x.org"] * 500), "pickle"),
        (b"-----BEGIN PGP MESSAGE-----\n\nhQEMA\n", "PGP"),
        (b"\x01\x00" * 300 + b"\x02\x00" * 300, "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_binary_format_is_refused_by_name(refusal, content, words):
    assert words in refusal(content, ["ann@x.org"])


@pytest.mark.parametrize("header", ["ORCID", "ORC", "PARENT", "PAR1", "Object", "SEQ", "ARROW1"])
def test_text_may_begin_as_a_binary_format_does(counts, header):
    assert counts(f"{header}\n71\n72\n", ["72"], header_line=1) == (2, 1)
