"""Avro container files. fastavro checks every block, and decodes those that Polars cannot."""

import re
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from io import BytesIO
from itertools import pairwise
from typing import Any

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.formats.columnar import FAILURES
from anonpsi.inputs.formats.frames import series_of, typed_table
from anonpsi.inputs.limits import check_shape, check_unpacked
from anonpsi.inputs.tables.table import Table

_MARK = b"Obj\x01"
_START = re.compile(rb"Obj\x01.{2,5}avro\.", re.DOTALL)
_PLAIN_TYPES = ("null", "boolean", "int", "long", "float", "double", "bytes", "string")


def is_avro(data: bytes) -> bool:
    return data.startswith(_MARK) and b"avro.schema" in data


def read_avro(name: str, data: bytes) -> list[Table]:
    """Several tables, where files were joined end to end."""
    starts = [0, *(found.start() for found in _START.finditer(data, 1)), len(data)]
    try:
        return [_table(name, data[first:end]) for first, end in pairwise(starts)]
    except InputError:
        raise
    except Exception:  # Each codec and logical type raises errors of its own.
        raise InputError(f"{name} is a truncated or damaged Avro file. Export it again.") from None


def _table(name: str, data: bytes) -> Table:
    import fastavro

    blocks: Any = fastavro.block_reader(BytesIO(data))
    schema = blocks.writer_schema
    fields = schema.get("fields", []) if isinstance(schema, dict) else []
    rows = size = 0
    for block in blocks:
        rows, size = rows + block.num_records, size + len(block.bytes_.getbuffer())
        check_shape(name, rows, len(fields))
        check_unpacked(name, size, len(data))
    if fields and all(_is_plain(field["type"]) for field in fields):
        with suppress(*FAILURES):
            frame = pl.read_avro(BytesIO(data))
            if frame.height == rows:
                return typed_table(name, "Avro", [(column.name, column) for column in frame])
    return _decoded(name, data, [field["name"] for field in fields])


def _is_plain(kind: Any) -> bool:
    """Whether Polars reads a type. At some others it aborts, with a trace on the terminal."""
    if isinstance(kind, list):
        return len(kind) == 2 and "null" in kind and all(map(_is_plain, kind))
    if isinstance(kind, dict):
        return kind.get("logicalType") != "decimal" and _is_plain(kind["type"])
    return kind in _PLAIN_TYPES


def _decoded(name: str, data: bytes, headings: list[str]) -> Table:
    import fastavro

    records: list[Any] = list(fastavro.reader(BytesIO(data)))
    columns = {heading: [record[heading] for record in records] for heading in headings}
    columns = columns or {"": records}
    types = [set(map(type, cells)) - {type(None)} for cells in columns.values()]
    nested = frozenset(at for at, found in enumerate(types) if found & {dict, list})
    named = [
        (heading, series_of([None] * len(cells) if at in nested else cells))
        for at, (heading, cells) in enumerate(columns.items())
    ]
    table = typed_table(name, "Avro", named)
    numeric = (at for at, found in enumerate(types) if found <= {int, float, Decimal})
    return replace(table, unreadable=nested, machine_numbers=frozenset(numeric))
