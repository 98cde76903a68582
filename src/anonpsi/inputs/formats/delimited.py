"""CSV, TSV, padded columns and plain lists. A sample sets the layout, and Polars reads the rest."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from io import BytesIO, TextIOWrapper
from itertools import islice

import numpy as np
import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.formats.dialect import NONE, PADDED_CELL, find_delimiter, split, split_rows
from anonpsi.inputs.formats.escapes import escaped_line_breaks, masked, unmasked, uses_escapes
from anonpsi.inputs.formats.footer import FOOTER_ROWS, find_footer
from anonpsi.inputs.formats.header import SAMPLE_ROWS, Layout, Row, find_layout, with_layout
from anonpsi.inputs.limits import check_shape
from anonpsi.inputs.parsing.cells import Kind, kind_of, usual_kind
from anonpsi.inputs.remarks import Remarks, counted
from anonpsi.inputs.tables.table import NoRowsError, Request, Table, numbered

_FORMATS = {"\t": "TSV", NONE: "list"} | dict.fromkeys(PADDED_CELL, "padded columns")
_BATCH_ROWS = 50_000
_LATER_PART_ROWS = 25
_SAMPLE_BYTES = 1 << 22
_FOOTER_BYTES = _LONGEST_HEADER = 1 << 16


def read_delimited(name: str, data: bytes, request: Request, remarks: Remarks) -> Table:
    """`data` is UTF-8 with plain line feeds, and not blank."""
    sampled = _LATER_PART_ROWS + (request.first_part.header_line if request.first_part else 0)
    lines = _first_lines(name, data, sampled)
    if (known := _like_first_part(lines, request)) is not None:
        delimiter, request = known
    else:
        sampled = SAMPLE_ROWS + (request.header_line or 0)
        lines = _first_lines(name, data, sampled)
        delimiter = find_delimiter(lines, request.delimiter)
    is_escaped = delimiter not in PADDED_CELL and uses_escapes(data, lines, delimiter)
    if is_escaped:
        data = masked(data, delimiter)
    line_count = _count_line_feeds(data) + (not data.endswith(b"\n"))
    check_shape(name, line_count, 1)
    if footer := _footer(data, line_count, delimiter):
        data = data.rsplit(b"\n", line_count - footer[0].line + 1 + data.endswith(b"\n"))[0]
        data, line_count = data + b"\n", footer[0].line - 1
    if is_escaped or footer:
        lines = _first_lines(name, data, sampled)
    layout = find_layout(name, split_rows(lines, delimiter), request)
    if not layout.body and len(lines) < line_count:
        raise InputError(
            f"{name} has {len(lines):,} lines before its first row. Remove the blank ones."
        )
    if not layout.body:
        raise NoRowsError(f"{name} has a header but no rows below it. Export it again.")
    check_shape(name, line_count, _width(layout, request))
    table = _body(name, data, lines, delimiter, layout, request)
    if table.cells.height < line_count - layout.first_line + 1:
        table = _with_line_breaks(table, delimiter)
    table = with_layout(table, layout, footer, request, remarks)
    if request.delimiter is None:
        _warn_of_unsplit_lines(table, data, remarks)
    if is_escaped:
        remarks.notes.append(f"{name}: a backslash is read as escaping the character after it.")
        breaks = escaped_line_breaks(table.cells)
        lines_read = table.lines + breaks.cum_sum() - breaks
        table = replace(table, cells=unmasked(table.cells, delimiter), lines=lines_read)
    return table


def shared_names(parts: Iterable[bytes]) -> list[str]:
    """The words of a line with which every part begins, which is then surely their header."""
    firsts = Counter(data[:_LONGEST_HEADER].partition(b"\n")[0] for data in parts if data)
    if len(firsts) != 1 or firsts.total() == 1:
        return []
    cells = re.split(r"[,;|\t]", next(iter(firsts)).decode("utf-8-sig", "replace"))
    names = [cell.strip('" \r') for cell in cells]
    return names if all(kind_of(name) is Kind.WORDS for name in names if name) else []


def _like_first_part(lines: list[str], request: Request) -> tuple[str, Request] | None:
    """How to read a part that begins as the first does. Working it out anew is slow, and a short
    part gives too little to go on."""
    first = request.first_part
    if first is None or first.delimiter is None:
        return None
    top = split_rows(lines[: first.header_line or 1], first.delimiter)
    if not top:
        return None
    if first.header:
        is_alike = top[-1].cells == first.header
    else:
        kinds = [kind_of((cell or "").strip()) for cell in first.cells.row(0)]
        is_alike = list(map(kind_of, top[0].cells)) == kinds
    return (first.delimiter, replace(request, header_line=first.header_line)) if is_alike else None


def _footer(data: bytes, line_count: int, delimiter: str) -> Sequence[Row]:
    end = data[-_FOOTER_BYTES:].decode(errors="replace").removesuffix("\n").split("\n")
    lines = end[len(data) > _FOOTER_BYTES :][-2 * FOOTER_ROWS :]
    first = line_count - len(lines) + 1
    footer = find_footer(split_rows(lines, delimiter, first)[-FOOTER_ROWS:])
    # A line that closes a quote is the end of a cell with line breaks.
    closing = [at for at, row in enumerate(footer) if lines[row.line - first].count('"') % 2]
    return footer[closing[-1] + 1 :] if closing else footer


def _body(
    name: str, data: bytes, lines: list[str], delimiter: str, layout: Layout, request: Request
) -> Table:
    first, width = layout.first_line, _width(layout, request)
    start = sum(len(line.encode()) + 1 for line in lines[: first - 1])
    cells: pl.DataFrame | None
    if delimiter in PADDED_CELL:
        cells = _padded(name, data, first, delimiter, width)
    elif (cells := _regular(data, start, delimiter, width)) is None:
        is_open = layout.header is None and request.may_be_ragged
        cells = _irregular(name, data[start:], first, delimiter, width, is_open)
    written = max(len(split(lines[row.line - 1], delimiter)) for row in layout.body[:FOOTER_ROWS])
    form, numbers = _FORMATS.get(delimiter, "CSV"), numbered(cells.height, first)
    return Table(
        name, form, cells, numbers, unit="line", delimiter=delimiter, written_width=written
    )


def _warn_of_unsplit_lines(table: Table, data: bytes, remarks: Remarks) -> None:
    """Files that were joined end to end may not share their delimiter."""
    others = [mark for mark in ",;\t" if mark != table.delimiter and mark.encode() in data]
    if not others or table.delimiter in PADDED_CELL:
        return
    first = table.cells.to_series()
    if table.cells.width > 1:
        first = first.filter(table.cells.to_series(1).is_null())
    # A comma and a space after a letter is how a name is written, as in Lee, Ann.
    unsplit = first.str.contains(rf"\S[{''.join(others)}]\s*\S") & ~first.str.contains(
        r"^\D+, \D+$"
    )
    if unsplit.any():
        remarks.warnings.append(
            f"{table.name} has {counted(int(unsplit.sum()), 'line')} with another delimiter than "
            "the rest, each read whole as one cell. Use one delimiter, or name it with "
            "--delimiter (none, for a plain list)."
        )


def _count_line_feeds(data: bytes) -> int:
    """Five times as fast as `bytes.count`."""
    blocks = np.array_split(np.frombuffer(data, np.uint8), len(data) // _SAMPLE_BYTES + 1)
    return sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)


def _first_lines(name: str, data: bytes, wanted: int) -> list[str]:
    """The lines up to the `wanted`th that is not blank."""
    lines: list[str] = []
    size = 0
    for line in islice(BytesIO(data), _BATCH_ROWS):
        lines.append(line.decode().removesuffix("\n"))
        if line.strip(b' \t\n,;|"'):
            wanted -= 1
            size += len(line)
        if not wanted or size > _SAMPLE_BYTES:
            break
    if not size:
        raise InputError(f"{name} begins with {len(lines):,} blank lines. Remove them.")
    return lines


def _width(layout: Layout, request: Request) -> int:
    widths = Counter(len(row.cells) for row in layout.body)
    if layout.header is not None:
        return len(layout.header.cells)
    if request.may_be_ragged:
        return max(widths)
    return max(widths, key=lambda width: (widths[width], -width))


def _regular(data: bytes, start: int, delimiter: str, width: int) -> pl.DataFrame | None:
    """The cells of a well-formed file, at Polars' speed, or None for any other."""
    is_quoted = data.find(b'"', start) >= 0
    # Polars would take text that begins "x^" for a compressed stream.
    is_shifted = data.startswith(b"x")
    try:
        cells = pl.read_csv(
            b"\n" + data if is_shifted else data,
            skip_lines=data.count(b"\n", 0, start) + is_shifted,
            has_header=False,
            separator=delimiter,
            quote_char='"' if is_quoted else None,
            # The spare column takes a delimiter at the end of a line.
            schema={str(column): pl.String for column in range(width + 1)},
            missing_columns="insert",
        )
    except pl.exceptions.PolarsError:
        return None
    if cells[str(width)].drop_nulls().str.contains(r"\S").any():
        return None
    if is_quoted and any(column.str.contains(r'^\s+"').any() for column in cells):
        return None
    return cells.drop(str(width))


def _irregular(
    name: str, body: bytes, first: int, delimiter: str, width: int, is_open: bool
) -> pl.DataFrame:
    """The cells of a file with loose quotes or ragged rows, or the line that cannot be read."""
    records = _records(name, body, first, delimiter)
    batches: list[pl.DataFrame] = []
    while batch := list(islice(records, _BATCH_ROWS)):
        for line, cells in batch:
            if len(cells) > width and not is_open:
                raise _ragged(name, line, len(cells), width)
            width = max(width, len(cells))
        check_shape(name, _BATCH_ROWS * len(batches) + len(batch), width)
        rows = [[*cells, *[None] * (width - len(cells))] for _, cells in batch]
        schema = {str(column): pl.String for column in range(width)}
        batches.append(pl.DataFrame(rows, schema, orient="row"))
    return pl.concat(batches, how="diagonal")


def _records(name: str, body: bytes, first: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    mark = re.escape(delimiter.encode())
    spaces_after_quote = rb'(?<=[^"%b])" +(?=%b|\n|\Z)' % (mark, mark)
    body = re.sub(spaces_after_quote, b'"', body)
    text = TextIOWrapper(BytesIO(body), encoding="utf-8", newline="\n")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first
    try:
        for cells in reader:
            while cells and not cells[-1].strip():
                cells.pop()
            yield line, cells
            line = first + reader.line_num
    except csv.Error:
        raise InputError(
            f'{name}, line {line}: a quote (") opens a cell and does not close at its end. '
            "Remove the stray quote, or export the file again if it is truncated."
        ) from None


def _ragged(name: str, line: int, found: int, width: int) -> InputError:
    return InputError(
        f"{name}, line {line}: it has {found} cells where {width} are expected, so its columns "
        "cannot be told apart. Put quotes around cells that hold the delimiter, or name the "
        "right one with --delimiter (none, for a plain list)."
    )


def _padded(name: str, data: bytes, first: int, padding: str, width: int) -> pl.DataFrame:
    lines = pl.read_lines(b"\n" + data).to_series().slice(first)
    rows = lines.str.extract_all(PADDED_CELL[padding])
    found = rows.list.len()
    # With no delimiter to mark it, a blank cell would move the others into the wrong columns.
    is_ragged = (found > 0) & (found != width)
    if is_ragged.any():
        at = is_ragged.arg_true()[0]
        raise _ragged(name, first + at, found[at], width)
    return pl.DataFrame(
        rows.list.get(column, null_on_oob=True).str.strip_chars('"').alias(str(column))
        for column in range(width)
    )


def _with_line_breaks(table: Table, delimiter: str) -> Table:
    """The table with true line numbers, where quoted cells run over several lines."""
    breaks = table.cells.select(pl.all().str.count_matches("\n", literal=True).fill_null(0))
    in_row = breaks.sum_horizontal()
    lines = table.lines + in_row.cum_sum() - in_row
    first_kind = usual_kind(table.sample(0))
    for cells, count in zip(table.cells, breaks, strict=True):
        delimiters = cells.str.count_matches(delimiter, literal=True)
        suspect = (count > 0) & (delimiters >= table.cells.width - 1)
        for line, cell in zip(lines.filter(suspect), cells.filter(suspect), strict=True):
            if _holds_rows(cell, delimiter, table.cells.width, first_kind):
                raise InputError(
                    f'{table.name}, line {line}: a stray quote (") swallows the lines after it, '
                    "whose people would be lost. Remove the quote."
                )
    return replace(table, lines=lines)


def _holds_rows(cell: str, delimiter: str, width: int, first_kind: Kind) -> bool:
    """Whether the lines of a cell are rows of the table, rather than an address or a remark."""
    rows = [split(line, delimiter) for line in cell.split("\n")[1:] if line.strip()]
    like_rows = [cells for cells in rows if kind_of(cells[0].strip()) is first_kind]
    if first_kind is Kind.WORDS and width > 1:
        return any(len(cells) == width for cells in like_rows)
    return bool(like_rows)
