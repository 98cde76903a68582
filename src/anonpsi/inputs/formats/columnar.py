"""Parquet and Arrow. Each reader gives several tables where files were joined end to end."""

import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.formats.frames import typed_table
from anonpsi.inputs.limits import check_shape
from anonpsi.inputs.tables.table import Table

FAILURES = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)

# The magic bytes, and then the start of a page's header or, with no rows, of the footer.
_PARQUET_START = re.compile(rb"PAR1\x15(?:[\x00\x04\x06]\x15|[\x02\x04]\x19)")
_ARROW_START = re.compile(rb"ARROW1\x00\x00")
_ARROW_MESSAGE = b"\xff\xff\xff\xff"
_INTERVAL = re.compile(rb"\x15\x0e\x15\x18\x15.\x18.{1,256}\x25\x2a", re.DOTALL)
"""A column of intervals in a footer. Polars aborts at it, with a trace on the terminal."""


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\x00" in data[:1024]


def is_arrow(data: bytes) -> bool:
    return data.startswith((b"ARROW1\x00\x00", _ARROW_MESSAGE))


def read_parquet(name: str, data: bytes) -> list[Table]:
    with _refusing(name, "Parquet"):
        return [_parquet(name, file) for file in _split(data, _PARQUET_START)]


def read_arrow(name: str, data: bytes) -> list[Table]:
    with _refusing(name, "Arrow"):
        if data.startswith(_ARROW_MESSAGE):
            return [_arrow_stream(name, stream) for stream in _streams(data)]
        files = _split(data, _ARROW_START)
        return [_scanned(name, "Arrow", pl.scan_ipc(BytesIO(file))) for file in files]


@contextmanager
def _refusing(name: str, form: str) -> Iterator[None]:
    try:
        yield
    except (*FAILURES, struct.error):
        raise InputError(
            f"{name} is a truncated or damaged {form} file. Export it again."
        ) from None


def _split(data: bytes, start: re.Pattern[bytes]) -> list[bytes]:
    """A reader goes by the last footer alone, and would see just one of several joined files."""
    starts = [0, *(found.start() for found in start.finditer(data, 1)), len(data)]
    return [data[first:end].rstrip() for first, end in pairwise(starts)]


def _streams(data: bytes) -> Iterator[bytes]:
    """Arrow streams are followed message by message, as Polars stops at the first one's end."""
    start = at = 0
    while at < len(data):
        mark, size = struct.unpack_from("<4sI", data, at)
        at += 8 + size + (_body_size(data, at + 8) if size else 0)
        if mark != _ARROW_MESSAGE or at > len(data):
            raise OSError
        if not size or at == len(data):
            yield data[start:at]
            start = at


def _body_size(data: bytes, message: int) -> int:
    """The fourth field of an Arrow message's FlatBuffers table."""
    table = message + struct.unpack_from("<I", data, message)[0]
    index = table - struct.unpack_from("<i", data, table)[0]
    index_size, *_, place = struct.unpack_from("<6H", data, index)
    return int(struct.unpack_from("<Q", data, table + place)[0]) if index_size > 10 and place else 0


def _arrow_stream(name: str, data: bytes) -> Table:
    def read(columns: list[str] | None) -> pl.DataFrame:
        return pl.read_ipc_stream(BytesIO(data), columns=columns)

    return _readable(name, "Arrow", read, lambda: pl.read_ipc_stream(data, n_rows=0).columns)


def _parquet(name: str, data: bytes) -> Table:
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    try:
        if not (data.endswith(b"PAR1") and _INTERVAL.search(data, footer)):
            return _scanned(name, "Parquet", pl.scan_parquet(BytesIO(data)))
    except pl.exceptions.ComputeError as error:
        if "LogicalType" not in str(error):
            raise
    return _through_duckdb(name, data)


def _scanned(name: str, form: str, scan: pl.LazyFrame) -> Table:
    names = scan.collect_schema().names()
    check_shape(name, scan.select(pl.len()).collect().item(), len(names))

    def read(columns: list[str] | None) -> pl.DataFrame:
        return (scan.select(pl.selectors.by_name(columns)) if columns else scan).collect()

    return _readable(name, form, read, lambda: names)


def _readable(
    name: str,
    form: str,
    read: Callable[[list[str] | None], pl.DataFrame],
    names: Callable[[], list[str]],
) -> Table:
    """All columns, or else each by itself, so that one fails only an audit that uses it."""
    with suppress(*FAILURES):
        return typed_table(name, form, [(column.name, column) for column in read(None)])
    headings, found = names(), {}
    for heading in headings:
        with suppress(*FAILURES):
            found[heading] = read([heading]).to_series()
    if not found:
        raise OSError
    blank = pl.repeat(None, len(next(iter(found.values()))), eager=True)
    table = typed_table(name, form, [(heading, found.get(heading, blank)) for heading in headings])
    unread = frozenset(at for at, heading in enumerate(headings) if heading not in found)
    return replace(table, unreadable=unread)


def _through_duckdb(name: str, data: bytes) -> Table:
    """Polars cannot open a file at all if one column is of a type that it lacks."""
    try:
        import duckdb
    except ImportError:
        raise InputError(
            f"{name} has a column of a rare type, such as INTERVAL or VARIANT. Export it without "
            "that column, or install the reader for it: pip install 'anonpsi[sql]'."
        ) from None
    with TemporaryDirectory() as folder, duckdb.connect() as database:
        source, plain = Path(folder, "source"), Path(folder, "plain")
        source.write_bytes(data)
        try:
            rows = database.read_parquet(str(source))
            check_shape(name, *rows.shape)
            rows.select("CAST(COLUMNS(*) AS VARCHAR)").write_parquet(str(plain))
        except duckdb.Error as error:
            raise OSError from error
        table = _scanned(name, "Parquet", pl.scan_parquet(BytesIO(plain.read_bytes())))
        types = map(str, rows.types)
        numeric = (at for at, kind in enumerate(types) if re.search("DOUBLE|FLOAT|DECIMAL", kind))
        return replace(table, header=tuple(rows.columns), machine_numbers=frozenset(numeric))
