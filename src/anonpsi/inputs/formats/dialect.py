"""What separates the columns of a text file, judged from its first lines."""

import csv
import re
from collections import Counter

from anonpsi.inputs.formats.header import Row
from anonpsi.inputs.options import NAMED_DELIMITERS
from anonpsi.inputs.parsing.cells import (
    Kind,
    ends_identifier_name,
    is_usual_name,
    names_identifier,
    usual_kind,
)

NONE = "\x1f"
"""For a plain list: a delimiter that text does not hold."""
SPACES, WIDE_SPACES = " ", "  "
PADDED_CELL = {SPACES: r'"[^"]*"|\S+', WIDE_SPACES: r"\S+(?: \S+)*"}
"""A cell of padded columns. Between wide spaces, it may have single spaces inside."""

# On a tie the earlier one wins, as commas also occur in numbers and names.
_DELIMITERS = ("\t", ";", "|", "\x01", ",")


def find_delimiter(lines: list[str], option: str | None) -> str:
    lines = [line for line in lines if line.strip()]
    if option == "none":
        return NONE
    if option is not None:
        chosen = NAMED_DELIMITERS.get(option, option)
        return _best_padding(lines) if chosen == SPACES else chosen
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?\s*', lines[0]):
        return declared[1]
    usable = [mark for mark in _DELIMITERS if _separates(lines, mark)]
    # Tabs are white space too, so spaces in a title or a footer would tip a tie towards padding.
    tabs = Counter(line.count("\t") for line in lines if "\t" in line)
    is_tabbed = len(tabs) == 1 and "\t" in usable
    if not is_tabbed and _is_padded(lines, padding := _best_padding(lines)):
        usable.append(padding)
    return max(usable, key=lambda mark: _regularity(lines, mark), default=NONE)


def split_rows(lines: list[str], delimiter: str, first: int = 1) -> list[Row]:
    """The rows that are not blank. Each line is split by itself, whatever quotes it leaves open."""
    rows = (Row.of(line, split(text, delimiter)) for line, text in enumerate(lines, first))
    return [row for row in rows if row.cells]


def split(line: str, delimiter: str) -> list[str]:
    if delimiter in PADDED_CELL:
        return [cell.strip('"') for cell in re.findall(PADDED_CELL[delimiter], line)]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.split(delimiter)


def _regularity(lines: list[str], delimiter: str) -> float:
    """The share of lines that have several cells, and the share that have the usual number."""
    widths = Counter(len(split(line, delimiter)) for line in lines)
    several = [count for width, count in widths.items() if width > 1]
    return (sum(several) + max(several, default=0) / 10) / len(lines)


def _separates(lines: list[str], delimiter: str) -> bool:
    """Whether the character separates columns, rather than being part of some identifiers."""
    rows = [
        cells for line in lines if delimiter in line and len(cells := split(line, delimiter)) > 1
    ]
    if not rows:
        return False
    has_header = any(sum(map(is_usual_name, cells)) for cells in rows[:10])
    if delimiter == "|":
        # Identifiers such as auth0|4f2a begin with one of a few prefixes.
        is_prefix = len({cells[0] for cells in rows}) <= len(rows) / 2
        return has_header or (len(rows) == len(lines) and not is_prefix)
    firsts = usual_kind(cells[0].strip() for cells in rows)
    return has_header or len(rows) >= len(lines) / 2 or firsts is not Kind.WORDS


def _best_padding(lines: list[str]) -> str:
    return max((SPACES, WIDE_SPACES), key=lambda padding: _regularity(lines, padding))


def _is_padded(lines: list[str], padding: str) -> bool:
    """Whether spaces separate columns, rather than the parts of names or phone numbers."""
    rows = [split(line, padding) for line in lines]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    regular = [cells for cells in rows if len(cells) == width]
    if width < 2 or len(regular) < 0.6 * len(rows):
        return False
    if any(re.search(r'[,;|]$|^[,;|]"', cell) for cell in regular[-1]):
        return False
    if len(rows[0]) == 1 and names_identifier(rows[0][0]):
        return False
    if sum(WIDE_SPACES in line.strip() for line in lines) >= len(lines) / 2:
        return True
    columns = list(zip(*regular, strict=True))
    if any(usual_kind(column) in (Kind.EMAIL, Kind.DIGEST, Kind.DATE) for column in columns):
        return not any("<" in cell for cell in regular[-1])
    if any(re.fullmatch(r"-?\d+[.,]\d\d?", cell) for cell in regular[-1][1:]):
        return True
    first = regular[0]
    return any(map(names_identifier, first[:-1])) and not ends_identifier_name(first[-1])
