"""Which of a table's last rows are totals, counts or notices, rather than people."""

import re
from collections.abc import Sequence

from anonpsi.inputs.formats.header import Row
from anonpsi.inputs.parsing.cells import Kind, is_column_name, kind_of, names_identifier

FOOTER_ROWS = 25
"""How many of the last rows are looked at."""

_TOTAL = re.compile(
    r"(?i)((grand |sub)?totals?|sum|summe|gesamt)\s*:?|\(\d+ rows?( affected)?\)|\W{3,}"
)
_NOTICE = re.compile(
    r"(?i)\W*((exported|generated|created|printed|downloaded|prepared)(:| (on|by|at|from)\b)"
    r"|confidential\b|copyright\b|(for )?internal use\b|page \d|(source|notes?):|end of \w"
    r"|total (rows|records|count)\b|(row|record) count\b|[\d,]+ (rows?|records?)\b|eof$|trailer$)"
    r"|©|# "
)


def find_footer(rows: Sequence[Row]) -> Sequence[Row]:
    """`rows` are the last that are not blank. The footer is the longest end that is plainly one."""
    first, width = len(rows), max((row.filled for row in rows), default=0)
    while first > 1 and _could_be_footer(rows[first - 1], width):
        first -= 1
    starts = (at for at in range(first, len(rows)) if _is_footer(rows[:at], rows[at:]))
    return rows[next(starts, len(rows)) :]


def _lead(row: Row) -> str:
    return next(filter(None, row.cells))


def _is_marked(row: Row) -> bool:
    return bool(_TOTAL.fullmatch(_lead(row)) or _NOTICE.match(_lead(row)))


def _is_text(row: Row) -> bool:
    lead = row.cells[0]
    is_address = "@" in lead and (lead.count(" ") < 3 or "<" in lead)
    return _is_marked(row) or (kind_of(lead) in (Kind.WORDS, Kind.DATE) and not is_address)


def _could_be_footer(row: Row, width: int) -> bool:
    if any(kind_of(cell) in (Kind.EMAIL, Kind.DIGEST) for cell in row.cells):
        return _is_marked(row) and _lead(row).rstrip(":").lower().endswith(" by")
    # In a short file, a header below a title is among the last rows too.
    is_header = names_identifier(row.cells[0]) and is_column_name(row.cells[0])
    is_lone_number = len(row.cells) == 1 < width and kind_of(row.cells[0]) is Kind.NUMBER
    return is_lone_number or (_is_text(row) and not is_header and row.cells[0].lower() != "name")


def _is_footer(above: Sequence[Row], footer: Sequence[Row]) -> bool:
    """Whether rows of text stand out from those above, as names below names do not."""
    last, top = above[-1], footer[0]
    if not _is_text(top):
        return False
    is_set_apart = top.line - last.line > (last.line - above[-2].line if above[1:] else 1)
    is_narrower = last.filled > 1 and all(
        row.filled < last.filled or _is_marked(row) for row in footer
    )
    has_sentence = any(_is_marked(row) or " " in row.cells[0] for row in footer)
    if _end_in_keys(above):
        signs = is_set_apart, has_sentence, len(footer) > 1, top.cells[0].count(" ") > 1
        is_row = not is_set_apart and top.filled == last.filled > 1
        return _is_marked(top) or (sum(signs) >= 2 and not is_row)
    if all(map(_is_marked, footer)):
        is_total = _TOTAL.fullmatch(_lead(top)) is not None
        return is_total or is_set_apart or top.filled == 1 or top.filled < last.filled
    if is_set_apart:
        return (is_narrower and has_sentence and len(above) > 1) or any(map(_is_marked, footer[:3]))
    return _is_marked(top) and is_narrower


def _end_in_keys(rows: Sequence[Row]) -> bool:
    """Whether the last rows begin with an address, a number or a code, as no footer does."""
    kinds = [kind_of(row.cells[0]) for row in rows[-2:]]
    are_keys = len(kinds) == 2 and {Kind.WORDS, Kind.DATE, Kind.BLANK}.isdisjoint(kinds)
    return are_keys or kinds[-1] in (Kind.EMAIL, Kind.DIGEST)
