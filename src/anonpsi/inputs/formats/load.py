"""Any input, handed to the reader of its format."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from anonpsi.core.errors import InputError
from anonpsi.inputs.formats.delimited import read_delimited
from anonpsi.inputs.formats.encoding import to_utf8
from anonpsi.inputs.formats.frames import PARQUET_MARK, read_object, read_parquet
from anonpsi.inputs.formats.jsonlines import is_json, read_json
from anonpsi.inputs.formats.unpack import read_bytes, unpack
from anonpsi.inputs.formats.workbook import WORKBOOK_MARKS, read_workbook
from anonpsi.inputs.parsing.cells import Kind, folded, is_column_name, usual_kind
from anonpsi.inputs.remarks import Remarks
from anonpsi.inputs.tables.table import Request, Table

_SPREADSHEET_ROWS = 1 << 20


def load(source: Any, request: Request, remarks: Remarks) -> Table:
    """A path, an open file, a frame or a collection, as a table with at least one row."""
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        name = path.name.encode(errors="replace").decode()
        table = _read_file(name, read_bytes(path), request, remarks)
    elif callable(getattr(type(source), "read", None)):
        content = source.read()
        data = content.encode() if isinstance(content, str) else content
        table = _read_file(f"`{request.role}`", data, request, remarks)
    else:
        table = read_object(f"`{request.role}`", source)
    if table.cells.is_empty():
        raise InputError(f"{table.name} is empty: it has no rows. Give it one for each person.")
    if table.unit == "line" and table.lines[-1] == _SPREADSHEET_ROWS:
        remarks.warnings.append(
            f"{table.name} ends at row {_SPREADSHEET_ROWS:,}, where a spreadsheet cuts a longer "
            "file off. If it has been through one, export it again from its source."
        )
    return replace(table, header_is_sure=_is_surely_header(table, request))


def _is_surely_header(table: Table, request: Request) -> bool:
    """Whether the header cannot be a person. A frame's can, if its file had no header."""
    given = {folded(name) for name in request.names if not name.isdecimal()}
    return bool(request.header_line) or any(
        folded(heading) in given
        or (is_column_name(heading) and usual_kind(table.sample(column)) is not Kind.WORDS)
        for column, heading in enumerate(table.header)
    )


def _read_file(name: str, data: bytes, request: Request, remarks: Remarks) -> Table:
    data, layers = unpack(name, data, request)
    if data.startswith(PARQUET_MARK) and b"\x00" in data[:1024]:
        table = read_parquet(name, data)
    elif data.startswith(WORKBOOK_MARKS):
        table = read_workbook(name, data, request, remarks)
    else:
        table = _read_text(name, data, request, remarks)
    return replace(table, format=" in ".join([table.format, *layers]))


def _read_text(name: str, data: bytes, request: Request, remarks: Remarks) -> Table:
    data, guessed = to_utf8(name, data, request.encoding)
    if not re.search(rb'[^\s,;"]', data):
        raise InputError(f"{name} is empty. Export it again.")
    if re.match(rb"(?i)\s*<(\?xml|!doctype|html|table)\b", data):
        raise InputError(f"{name} is a web page or XML, not a table. Export it again as CSV.")
    if is_json(data):
        table = read_json(name, data, request)
    else:
        table = read_delimited(name, data, request, remarks)
    return replace(table, guessed_encoding=guessed)
