"""Which of a table's first rows are titles, which names the columns, and which are people."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.parsing.cells import (
    Kind,
    folded,
    is_column_name,
    is_plainly_a_name,
    is_usual_name,
    kind_of,
    names_identifier,
    words_of,
)
from anonpsi.inputs.remarks import Remarks
from anonpsi.inputs.tables.table import Request, Table

SAMPLE_ROWS = 200

_LONGEST_PREAMBLE = 40
_JUDGED_COLUMNS = 50
_NUMBERED_WORD = re.compile(r"[a-z]{3,}\d{1,2}")
_MARKUP = ("```", "sep=")
_RULE_OR_UNIT = re.compile(r"[-=+ ]*|[(\[][^\d]*[)\]]")


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]
    """Without spaces around them, and without blank ones at the end."""

    @classmethod
    def of(cls, line: int, cells: list[str]) -> "Row":
        stripped = [cell.strip() for cell in cells]
        while stripped and not stripped[-1]:
            stripped.pop()
        return cls(line, tuple(stripped))

    @cached_property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


@dataclass(frozen=True)
class Layout:
    """A table's header, if any, and the first rows below it."""

    header: Row | None
    body: list[Row]
    titles: Sequence[Row]
    """Also a row of units."""
    first_line: int
    """Where the rows begin, blank ones included."""
    is_sure: bool = True


@dataclass(frozen=True)
class _Evidence:
    """What a row's cells look like, beside the cells below them."""

    asked: int
    """Names that the user gave."""
    usual: int
    """Names such as columns have, and the cells below have not."""
    contrasts: int
    """Words above numbers, addresses or codes."""
    data: int
    has_person: bool


def find_layout(name: str, rows: list[Row], request: Request) -> Layout:
    """`rows` are the first that are not blank."""
    if request.header_line == 0:
        return Layout(None, rows, (), 1)
    if request.header_line is not None:
        at = next((at for at, row in enumerate(rows) if row.line == request.header_line), None)
        if at is None:
            raise InputError(
                f"{name} has no header on line {request.header_line}: that line is blank, or too "
                f"far down. Check {request.flag('header-line')}."
            )
        return _with_header(rows, at, is_sure=True)
    if _is_frame_header(rows):
        return _with_header(rows, 0, is_sure=not rows[0].cells[0])
    evidence: list[_Evidence] = []
    for at, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        evidence.append(_weigh(row, rows[at + 1 :], request))
        if evidence[-1].has_person or sum(seen.data > 0 for seen in evidence) > 10:
            break
    headers = [at for at in range(len(evidence)) if _could_be_header(at, rows, evidence)]
    if not headers:
        titles = next((at for at, seen in enumerate(evidence) if not _is_title(rows[at], seen)), 0)
        return Layout(None, rows[titles:], rows[:titles], rows[titles].line if titles else 1)
    at = max(headers, key=lambda at: _rank(rows[at], evidence[at]))
    is_sure = bool(evidence[at].asked or evidence[at].usual or evidence[at].contrasts > 1)
    return _with_header(rows, at, is_sure)


def _is_frame_header(rows: list[Row]) -> bool:
    """Whether the first row is as a data frame writes it: with no name for the index, or with 0,
    1, 2 for columns that have none."""
    if len(rows) < 2:
        return False
    has_index = not rows[0].cells[0]
    names, firsts = rows[0].cells[has_index:], [row.cells[0] for row in rows[1:]]
    are_numbered = names == tuple(map(str, range(len(names))))
    if has_index:
        are_names = are_numbered or all(kind_of(name) is Kind.WORDS for name in names)
        return are_names and all(map(str.isdecimal, firsts))
    # A list of numbers may well begin at 0, but then it has other small numbers.
    return are_numbered and min(map(len, firsts)) > 3


def _weigh(row: Row, below: list[Row], request: Request) -> _Evidence:
    wanted = {folded(name) for name in (*request.names, *request.hints) if not name.isdecimal()}
    asked = sum(bool(cell) and folded(cell) in wanted for cell in row.cells)
    usual = contrasts = data = 0
    has_person = False
    for column, cell in enumerate(row.cells[:_JUDGED_COLUMNS]):
        kind = kind_of(cell)
        under = [other.cells[column] for other in below if column < len(other.cells)]
        under = [other for other in under if kind_of(other) is not Kind.BLANK]
        if kind is Kind.BLANK:
            continue
        if _is_data(cell, under):
            data += 1
            has_person |= kind in (Kind.EMAIL, Kind.DIGEST) and kind in map(kind_of, under)
            continue
        is_usual = is_usual_name(cell) and not _shares_words(cell, under[:20])
        is_unlike = _contrasts(cell, under, is_usual)
        usual += is_usual and (is_unlike or is_plainly_a_name(cell))
        contrasts += is_unlike
    return _Evidence(asked, usual, contrasts, data, has_person)


def _is_data(cell: str, under: list[str]) -> bool:
    if kind_of(cell) is not Kind.CODE:
        return kind_of(cell) is not Kind.WORDS
    if not is_usual_name(cell):
        return 3 * sum(kind_of(other) is Kind.CODE for other in under) >= len(under)
    # email1 is a name above addresses, but one of the people above phone2 and email3.
    alike = sum(bool(_NUMBERED_WORD.fullmatch(other)) for other in under)
    is_among_its_like = bool(_NUMBERED_WORD.fullmatch(cell)) and 2 * alike >= len(under)
    has_twin = any(other != cell and _shape(other) == _shape(cell) for other in under)
    return has_twin or (is_among_its_like and not is_column_name(cell))


def _shares_words(cell: str, under: list[str]) -> bool:
    """Whether a cell is like user_a above user_b, which is no header for all its usual word."""
    words = set(words_of(cell))
    alike = [
        other for other in under if kind_of(other) is kind_of(cell) and words & set(words_of(other))
    ]
    return 2 * len(alike) > len(under)


def _contrasts(cell: str, under: list[str], is_usual: bool) -> bool:
    kinds = [kind_of(other) for other in under]
    if not under or kinds.count(Kind.WORDS) > len(under) / 3:
        return False
    if is_usual:
        return True
    # One random code in many happens to have no digit, but it is as long as the others.
    is_random = not {Kind.CODE, Kind.DIGEST}.isdisjoint(kinds)
    if is_random and " " not in cell and all(len(other) == len(cell) for other in under):
        return False
    if kinds.count(Kind.CODE) <= len(under) / 2 or " " in cell:
        return True
    return len(under) > 2 and len(set(map(_shape, under))) == 1


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _could_be_header(at: int, rows: list[Row], evidence: list[_Evidence]) -> bool:
    row, seen = rows[at], evidence[at]
    is_named = bool(seen.asked or seen.usual)
    names_ids = bool(seen.asked) or any(map(names_identifier, row.cells))
    # Years may name columns, but only beside names that leave no doubt.
    outweighs_data = seen.asked or seen.contrasts > (0 if names_ids else seen.data)
    if seen.has_person or (seen.data and not outweighs_data):
        return False
    if not (is_named or seen.contrasts) or row.cells[0].startswith(_MARKUP):
        return False
    is_narrow = 2 * sum(other.filled > 1 for other in rows[at + 1 :]) > len(rows[at + 1 :])
    if row.filled == 1 and is_narrow and not names_ids:
        return False
    if at == 0 or (is_named and (seen.contrasts or rows[at - 1].line < row.line - 1)):
        return True
    return all(
        _is_title(rows[above], evidence[above])
        or (not evidence[above].data and rows[above].filled < row.filled)
        or (not evidence[above].data and seen.usual and " " in rows[above].cells[0])
        for above in range(at)
    )


def _rank(row: Row, seen: _Evidence) -> tuple[int, ...]:
    return seen.asked, any(map(names_identifier, row.cells)), row.filled, not seen.data, seen.usual


def _is_title(row: Row, seen: _Evidence) -> bool:
    is_remark = row.cells[0].startswith((*_MARKUP, "# "))
    return is_remark or (row.filled == 1 and seen.contrasts > 0 and not seen.data)


def _with_header(rows: list[Row], at: int, is_sure: bool) -> Layout:
    # A header may be underlined, or followed by its units.
    has_rule = at + 1 < len(rows) and all(map(_RULE_OR_UNIT.fullmatch, rows[at + 1].cells))
    last = at + has_rule
    return Layout(
        rows[at],
        rows[last + 1 :],
        [*rows[:at], *rows[at + 1 : last + 1]],
        rows[last].line + 1,
        is_sure,
    )


def with_layout(
    table: Table, layout: Layout, footer: Sequence[Row], request: Request, remarks: Remarks
) -> Table:
    """The table of text with its header, and without the rows that are not people."""
    header = layout.header.cells if layout.header else ()
    table = replace(
        table,
        header=header,
        header_line=layout.header.line if layout.header else 0,
        skipped=+Counter({"title line": len(layout.titles), "footer line": len(footer)}),
        skipped_rows=tuple(row.cells for row in (*layout.titles, *footer)),
    )
    flag, unit = request.flag("header-line"), table.unit
    if layout.header is None and layout.body and request.header_line is None:
        line = layout.body[0].line
        remarks.notes.append(
            f"{table.name} seems to have no header, so {unit} {line} is read as a person. "
            f"If it names the columns, add {flag} {line}."
        )
    if layout.header and not layout.is_sure:
        remarks.notes.append(
            f"{table.name}: {unit} {layout.header.line} is unlike the rest, so it is read as a "
            f"header. If it is a person, add {flag} 0."
        )
    blank = "blank identifier" if table.cells.width == 1 else "blank row"
    table = _drop(table, _blank_rows(table), blank)
    return _drop(table, _repeated_headers(table), "repeated header")


def _drop(table: Table, rows: pl.Series, what: str) -> Table:
    return replace(table.where(~rows), skipped=table.skipped + Counter({what: int(rows.sum())}))


def _blank_rows(table: Table) -> pl.Series:
    blank = pl.repeat(True, table.cells.height, eager=True)
    for cells in table.cells:
        # Only what sorts before "!" can be blank, and comparing is much faster than searching.
        blank &= (cells < "!").fill_null(True)
        if not blank.any():
            break
        blank &= ~cells.str.contains(r"\S").fill_null(False)
    return blank


def _repeated_headers(table: Table) -> pl.Series:
    """Files that were joined end to end have a header in each part."""
    repeated = pl.repeat(bool(table.header), table.cells.height, eager=True)
    for cells, heading in zip(table.cells, table.header, strict=False):
        if heading and repeated.any():
            repeated &= cells.eq_missing(heading)
    return repeated
