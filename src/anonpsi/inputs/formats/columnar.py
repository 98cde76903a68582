"""Parquet and Arrow. Each reader gives several tables where files were joined end to end.

Polars reads Parquet fastest, but fails at a whole file if it lacks the type of one column. PyArrow
reads those files and all Arrow files, and hands Polars the columns that it can take.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import BytesIO
from itertools import pairwise
from typing import Any
from zoneinfo import available_timezones

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.formats.frames import typed_table
from anonpsi.inputs.limits import MAX_BYTES, check_shape, check_unpacked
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
    return [_parquet(name, file) for file in _split(data, _PARQUET_START)]


def read_arrow(name: str, data: bytes) -> list[Table]:
    import pyarrow as pa

    with _refusing(name, "Arrow"):
        if not data.startswith(_ARROW_MESSAGE):
            files = map(pa.ipc.open_file, _split(data, _ARROW_START))
            return [
                _arrow(name, file.schema, map(file.get_batch, range(file.num_record_batches)))
                for file in files
            ]
        source, tables = pa.BufferReader(data), []
        while source.tell() < len(data):
            stream = pa.ipc.open_stream(source)
            tables.append(_arrow(name, stream.schema, stream))
        return tables


@contextmanager
def _refusing(name: str, form: str) -> Iterator[None]:
    import pyarrow as pa

    try:
        yield
    except (*FAILURES, pa.ArrowException):
        raise InputError(
            f"{name} is a truncated or damaged {form} file. Export it again."
        ) from None


def _split(data: bytes, start: re.Pattern[bytes]) -> list[bytes]:
    """A reader goes by the last footer alone, and would see just one of several joined files."""
    starts = [0, *(found.start() for found in start.finditer(data, 1)), len(data)]
    return [data[first:end].rstrip() for first, end in pairwise(starts)]


def _parquet(name: str, data: bytes) -> Table:
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    if not _INTERVAL.search(data, footer):
        with suppress(*FAILURES):
            scan = pl.scan_parquet(BytesIO(data))
            check_shape(name, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
            return typed_table(name, "Parquet", [(cells.name, cells) for cells in scan.collect()])
    import pyarrow.parquet

    with _refusing(name, "Parquet"):
        file = pyarrow.parquet.ParquetFile(BytesIO(data))
        check_shape(name, file.metadata.num_rows, len(file.schema_arrow))
        return _converted(name, "Parquet", file.read())


def _arrow(name: str, schema: Any, batches: Iterator[Any]) -> Table:
    import pyarrow as pa

    read, rows, size = [], 0, 0
    for batch in batches:
        read.append(batch)
        rows, size = rows + batch.num_rows, size + batch.get_total_buffer_size()
        check_shape(name, rows, len(schema))
        check_unpacked(name, size, MAX_BYTES)
    return _converted(name, "Arrow", pa.Table.from_batches(read, schema))


def _converted(name: str, form: str, source: Any) -> Table:
    """A column that cannot be converted is left blank, and fails only an audit that uses it."""
    blank = pl.repeat(None, source.num_rows, eager=True)
    found = list(map(_series, source.columns))
    filled = (blank if cells is None else cells for cells in found)
    table = typed_table(name, form, list(zip(source.column_names, filled, strict=True)))
    unread = frozenset(at for at, cells in enumerate(found) if cells is None)
    decimals = (at for at, field in enumerate(source.schema) if "decimal" in str(field.type))
    return replace(table, unreadable=unread, machine_numbers=table.machine_numbers.union(decimals))


def _series(column: Any) -> pl.Series | None:
    import pyarrow as pa

    with suppress(*FAILURES, pa.ArrowException):
        column.validate(full=True)
        if (kind := _known_type(column.type)) is not None:
            return pl.Series(column.cast(kind))
    return None


def _known_type(kind: Any) -> Any:
    """A type that Polars has, and that holds the same values. None if there is no such type."""
    import pyarrow as pa

    if isinstance(kind, pa.BaseExtensionType):
        return _known_type(kind.storage_type)
    if pa.types.is_dictionary(kind):
        return _known_type(kind.value_type)
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        inner = _known_type(kind.value_type)
        return None if inner is None else pa.large_list(inner)
    if pa.types.is_decimal(kind) and kind.bit_width != 128:
        return pa.large_string()
    if pa.types.is_timestamp(kind) and kind.tz and kind.tz not in available_timezones():
        return pa.timestamp(kind.unit, "UTC")
    return None if pa.types.is_nested(kind) or pa.types.is_interval(kind) else kind
