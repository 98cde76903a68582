"""JSON Lines, and a JSON array of records or identifiers."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from itertools import islice
from typing import Any

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.limits import check_shape
from anonpsi.inputs.tables.table import Request, Table, numbered

_START = re.compile(rb'\s*((```|//)[^\n]*\n\s*)*(?P<opening>\{\s*["}]|\[\s*[{"\]]|\[\s*\d+\s*,)')
_SAMPLE_LINES = 2000
# Polars reads these through a 64-bit float, which loses digits.
_LONG_FLOAT = r'":\s*-?(\d+(\.\d+)?[eE]|\d{13,}\.|\d+\.\d{3,}|\d{38})'


class _Number(str):
    """A number, as it was written."""


def is_json(data: bytes) -> bool:
    return _START.match(data) is not None


def read_json(name: str, data: bytes, request: Request) -> Table:
    check_shape(name, data.count(b"\n"), 1)
    start = _START.match(data)
    if start and start["opening"].startswith(b"["):
        text = data[start.start("opening") :].rstrip().removesuffix(b"```")
        records = _parse(name, text, data.count(b"\n", 0, start.start("opening")) + 1)
        return replace(_table(name, list(enumerate(records, 1))), format="JSON", unit="row")
    sample = _table(name, list(islice(_records(name, data), _SAMPLE_LINES)))
    return _in_bulk(data, sample, request) or _table(name, list(_records(name, data)))


def _in_bulk(data: bytes, sample: Table, request: Request) -> Table | None:
    """The whole file at Polars' speed, where it is long and that is known to lose nothing."""
    wanted = (*request.names, *request.hints)
    late = (f'"{key}"'.encode() for key in wanted if key not in sample.header)
    if sample.cells.height < _SAMPLE_LINES or any(key in data for key in late):
        return None
    lines = pl.read_lines(data).to_series()
    if lines.str.contains(_LONG_FLOAT).any():
        return None
    check_shape(sample.name, len(lines), sample.cells.width)
    try:
        cells = pl.read_ndjson(data, schema=dict.fromkeys(sample.header, pl.String))
    except pl.exceptions.PolarsError:
        return None
    numbers = numbered(len(lines)).filter(lines.str.contains(r"\S"))
    return replace(sample, cells=cells, lines=numbers) if len(numbers) == cells.height else None


def _records(name: str, data: bytes) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(BytesIO(data), 1):
        if (text := line.strip().removesuffix(b",")) and not text.startswith((b"//", b"```")):
            yield number, _parse(name, text, number)


def _parse(name: str, text: bytes, line: int) -> Any:
    try:
        return json.loads(text, parse_int=_Number, parse_float=_Number, parse_constant=str)
    except (json.JSONDecodeError, RecursionError) as error:
        line += getattr(error, "lineno", 1) - 1
        raise InputError(
            f"{name}, line {line}: it is not valid JSON, or the file is truncated. JSON Lines "
            "has one whole record on each line."
        ) from None


def _table(name: str, numbered_records: list[tuple[int, Any]]) -> Table:
    records = [item if isinstance(item, dict) else {"": item} for _, item in numbered_records]
    keys = tuple(dict.fromkeys(key for record in records for key in record))
    check_shape(name, len(records), len(keys))
    columns = [[record.get(key) for record in records] for key in keys]
    cells = pl.DataFrame(
        pl.Series(str(column), [_text(value) for value in values], pl.String)
        for column, values in enumerate(columns)
    )
    numeric = frozenset(
        column
        for column, values in enumerate(columns)
        if all(isinstance(value, _Number | None) for value in values)
    )
    lines = pl.Series([line for line, _ in numbered_records], dtype=pl.UInt32)
    return Table(name, "JSON Lines", cells, lines, keys, unit="line", machine_numbers=numeric)


def _text(value: Any) -> str | None:
    if isinstance(value, _Number):
        return value.removesuffix(".0") if len(value) <= len(f"{2**53}.") else str(value)
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return None if value is None else json.dumps(value)
