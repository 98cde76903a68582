"""A guessed code page, checked against the identifiers of the other input."""

import unicodedata
from dataclasses import replace

import polars as pl

from anonpsi.inputs.formats.encoding import CODE_PAGES
from anonpsi.inputs.matching.identifiers import NOT_ASCII
from anonpsi.inputs.remarks import Remarks
from anonpsi.inputs.tables.columns import Key
from anonpsi.inputs.tables.table import Table

_TRIED = 5000


def in_best_code_page(
    table: Table, keys: list[Key], other: Table, other_keys: list[Key], remarks: Remarks
) -> Table:
    """The table, with its identifiers in the code page under which most of them match."""
    guess = table.guessed_encoding
    if guess is None:
        return table
    ours = _beyond_ascii(table, keys)
    if ours.is_empty():
        return table
    theirs = set(map(_comparable, _beyond_ascii(other, other_keys)))
    tried = ours.gather_every(len(ours) // _TRIED + 1).to_list()
    matches = {
        page: sum(_comparable(_recoded(cell, guess, page)) in theirs for cell in tried)
        for page in (guess, *CODE_PAGES)
    }
    best = max(matches, key=lambda page: matches[page])
    if theirs and not matches[best]:
        remarks.warnings.append(
            f"{table.name} is not Unicode, and read as {guess} none of its identifiers with "
            "letters beyond ASCII matches. Name its code page with --encoding."
        )
    if best == guess:
        return table
    recoded = pl.Series([_recoded(cell, guess, best) for cell in ours])
    columns = {table.cells.columns[column] for key in keys for column in key}
    cells = table.cells.with_columns(pl.col(columns).replace(ours, recoded))
    return replace(table, cells=cells, guessed_encoding=best)


def _beyond_ascii(table: Table, keys: list[Key]) -> pl.Series:
    text = pl.concat([table.text(column) for key in keys for column in key])
    return text.filter(text.str.contains(NOT_ASCII)).unique().sort()


def _recoded(cell: str, guess: str, page: str) -> str:
    return cell if page == guess else cell.encode(guess, "replace").decode(page, "replace")


def _comparable(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().lower()
