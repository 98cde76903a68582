"""Spreadsheets: xlsx, and the other workbooks that fastexcel reads."""

import re
import zipfile
import zlib
from dataclasses import replace
from io import BytesIO
from typing import Literal

import fastexcel
import polars as pl

from anonpsi.core.errors import InputError, keep_verbatim
from anonpsi.inputs.files.unpack import ZIP_MARK
from anonpsi.inputs.formats.footer import FOOTER_ROWS, find_footer
from anonpsi.inputs.formats.header import SAMPLE_ROWS, Row, find_layout, with_layout
from anonpsi.inputs.limits import check_shape
from anonpsi.inputs.parsing.cells import folded, names_identifier
from anonpsi.inputs.remarks import Remarks
from anonpsi.inputs.tables.table import NoRowsError, Request, Table, float_text, numbered

WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")

_EXACT_BELOW = 10**15
"""A spreadsheet keeps 15 digits of a number."""


def read_workbook(name: str, data: bytes, request: Request, remarks: Remarks) -> Table:
    try:
        if data.startswith(ZIP_MARK):
            _check_dimensions(name, data)
        book = fastexcel.read_excel(data)
        sheet = _choose_sheet(name, book, request, remarks)
        # Read as truth values, only the cells that are stored as numbers give anything.
        text, numbers, stored = (_load(book, sheet, to) for to in ("string", "float", "boolean"))
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            f"{name} is a damaged or encrypted workbook. Save it again as xlsx or CSV."
        ) from None
    is_number = [
        stored[column].is_not_null() & ~text[column].is_in(["true", "false"]).fill_null(True)
        for column in text.columns
    ]
    cells = pl.DataFrame(
        float_text(numbers[column], _EXACT_BELOW).zip_with(mask, text[column])
        for column, mask in zip(text.columns, is_number, strict=True)
    )
    if footer := find_footer(_rows(_filled(cells).tail(FOOTER_ROWS))):
        cells = cells.head(footer[0].line - 1)
    layout = find_layout(name, _first_rows(cells), request)
    if not layout.body:
        raise NoRowsError(f"{name} has a header but no rows below it. Export it again.")
    skipped = layout.first_line - 1
    with_numbers = frozenset(
        at for at, mask in enumerate(is_number) if mask[skipped : cells.height].any()
    )
    table = Table(name, "workbook", cells.slice(skipped), numbered(cells.height).slice(skipped))
    return with_layout(
        replace(table, machine_numbers=with_numbers), layout, footer, request, remarks
    )


def _check_dimensions(name: str, data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can use up all memory."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        for part in archive.namelist():
            if part.startswith("xl/worksheets/"):
                start = archive.open(part).read(1 << 12)
                if corner := re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', start):
                    letters = enumerate(reversed(corner[1]))
                    columns = sum((letter - ord("@")) * 26**place for place, letter in letters)
                    check_shape(name, int(corner[2]), columns)


def _load(
    book: fastexcel.ExcelReader, sheet: str, to: Literal["string", "float", "boolean"]
) -> pl.DataFrame:
    return book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=to).to_polars()


def _first_rows(cells: pl.DataFrame) -> list[Row]:
    return _rows(_filled(cells).head(SAMPLE_ROWS))


def _filled(cells: pl.DataFrame) -> pl.DataFrame:
    """The rows that are not blank, each after its number."""
    if cells.is_empty():
        return cells
    is_filled = pl.any_horizontal(pl.exclude("line").str.contains(r"\S"))
    return cells.with_row_index("line", 1).filter(is_filled)


def _rows(filled: pl.DataFrame) -> list[Row]:
    rows = (Row.of(line, [cell or "" for cell in row]) for line, *row in filled.rows())
    return [row for row in rows if row.cells]


def _choose_sheet(
    name: str, book: fastexcel.ExcelReader, request: Request, remarks: Remarks
) -> str:
    keep_verbatim(book.sheet_names)
    asked = [sheet for sheet in book.sheet_names if folded(sheet) == folded(request.sheet or "")]
    if request.sheet is not None and asked:
        return request.sheet if request.sheet in asked else asked[0]
    rows = {sheet: _first_rows(_load(book, sheet, "string")) for sheet in book.sheet_names}
    filled = [sheet for sheet in rows if rows[sheet]]
    if not filled:
        raise InputError(f"{name} is empty. Export it again.")
    tables = [sheet for sheet in filled if not _is_prose(rows[sheet])] or filled
    if request.sheet is not None or len(tables) > 1:
        problem = "several sheets" if request.sheet is None else f"no sheet {request.sheet}, only"
        raise InputError(
            f"{name} has {problem}: {', '.join(filled)}.\n"
            f'Choose one, for example: {request.flag("sheet")} "{tables[0]}"'
        )
    if len(filled) > 1:
        remarks.notes.append(
            f"{name}: read the sheet {tables[0]}, as the others hold only a few lines of text. "
            f"{request.flag('sheet')} chooses another."
        )
    return tables[0]


def _is_prose(rows: list[Row]) -> bool:
    """Whether a sheet is a cover or a page of notes."""
    cells = [cell for row in rows for cell in row.cells if cell]
    has_sentence = any(cell.count(" ") >= 2 for cell in cells)
    return (
        len(rows) <= 10
        and (has_sentence or len(cells) == 1)
        and not any(map(names_identifier, cells))
    )
