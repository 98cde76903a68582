"""Which of a table's last rows are totals, counts or notices, rather than people."""

import re
from collections.abc import Sequence

from anonpsi.inputs.formats.header import Row
from anonpsi.inputs.parsing.cells import Kind, is_column_name, kind_of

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
    first = len(rows)
    while first > 1 and _could_be_footer(rows[first - 1]):
        first -= 1
    starts = (at for at in range(first, len(rows)) if _is_footer(rows[:at], rows[at:]))
    return rows[next(starts, len(rows)) :]


def _lead(row: Row) -> str:
    return next(filter(None, row.cells))


def _is_marked(row: Row) -> bool:
    return bool(_TOTAL.fullmatch(_lead(row)) or _NOTICE.match(_lead(row)))


def _could_be_footer(row: Row) -> bool:
    if any(kind_of(cell) in (Kind.EMAIL, Kind.DIGEST) for cell in row.cells):
        return _is_marked(row) and _lead(row).rstrip(":").lower().endswith(" by")
    is_text = kind_of(row.cells[0]) in (Kind.WORDS, Kind.DATE) and "@" not in row.cells[0]
    return _is_marked(row) or (is_text and not is_column_name(row.cells[0]))


def _is_footer(above: Sequence[Row], footer: Sequence[Row]) -> bool:
    """Whether rows that hold only text stand out from those above, as names below names do not."""
    last, top = above[-1], footer[0]
    is_set_apart = top.line - last.line > (last.line - above[-2].line if above[1:] else 1)
    is_narrower = all(row.filled < last.filled or _is_marked(row) for row in footer)
    are_keys = {kind_of(row.cells[0]) for row in above[-2:]}.isdisjoint(
        (Kind.WORDS, Kind.DATE, Kind.BLANK)
    )
    has_keys = len(above) > 1 and are_keys
    if _is_marked(top) and all(map(_is_marked, footer)):
        is_total = _TOTAL.fullmatch(_lead(top)) is not None
        return is_total or has_keys or is_set_apart or top.filled == 1 or top.filled < last.filled
    has_sentence = any(_is_marked(row) or " " in row.cells[0] for row in footer)
    if is_set_apart:
        is_unlike = has_keys or (is_narrower and len(above) > 1 and last.filled > 1)
        return (is_unlike and has_sentence) or any(map(_is_marked, footer[:3]))
    if has_keys:
        is_prose = _is_marked(top) or top.cells[0].count(" ") >= 2
        return is_prose and (is_narrower or last.filled == 1)
    return _is_marked(top) and is_narrower and last.filled > 1
