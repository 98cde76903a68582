r"""Backslash escapes, as Spark, MySQL, PostgreSQL and Redshift write them: \" and \, and \\.

Each is swapped for a character that no text holds while the cells are split, and is then put back.
So one reader serves both these files and those that double their quotes.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import polars as pl

_STAND_INS = "\ufdd0\ufdd1\ufdd2\ufdd3"
"""Unicode keeps these for use inside programs."""
_JUDGED_RECORDS = 200
_LONGEST_RECORD = 1 << 16


def uses_escapes(data: bytes, lines: list[str], delimiter: str) -> bool:
    r"""Whether more rows have the usual width when backslashes escape. In C:\dir\ they do not."""
    if b"\\" not in data:
        return False
    plain = Counter(_width(line, delimiter) for line in lines if line and "\\" not in line)
    del plain[None]
    # On a tie the wider wins, as a title has fewer cells than the rows.
    usual = max(plain, key=lambda width: (plain[width], width), default=None)

    def fits(record: bytes) -> bool:
        widths = {_width(line, delimiter) for line in record.decode(errors="replace").split("\n")}
        if usual is not None:
            return widths == {usual}
        # With no other line to go by, a backslash before a comma and a space is from a name.
        return None not in widths and b"\\, " not in record

    records = list(islice(_records_with_escapes(data, delimiter), _JUDGED_RECORDS))
    return sum(fits(masked(record, delimiter)) - fits(record) for record in records) > 0


def masked(data: bytes, delimiter: str) -> bytes:
    for character, stand_in in zip(_escaped(delimiter), _STAND_INS, strict=True):
        data = data.replace(f"\\{character}".encode(), stand_in.encode())
    return data


def unmasked(cells: pl.DataFrame, delimiter: str) -> pl.DataFrame:
    return cells.select(pl.all().str.replace_many(list(_STAND_INS), list(_escaped(delimiter))))


def escaped_line_breaks(cells: pl.DataFrame) -> pl.Series:
    """How many each row of masked cells has."""
    counts = pl.all().str.count_matches(_STAND_INS[-1], literal=True).fill_null(0)
    return cells.select(counts).sum_horizontal()


def _escaped(delimiter: str) -> str:
    # The backslash comes first, so that in \\" the quote is left as it is.
    return f'\\"{delimiter}\n'


def _records_with_escapes(data: bytes, delimiter: str) -> Iterator[bytes]:
    escape = re.compile(rb'\\["\n%b]' % re.escape(delimiter.encode()))
    record = re.compile(rb"(?:[^\\\n]|\\.){0,%d}" % _LONGEST_RECORD, re.DOTALL)
    end = 0
    while found := escape.search(data, end):
        start = data.rfind(b"\n", 0, found.start()) + 1
        whole = record.match(data, start)
        assert whole is not None
        yield whole[0]
        end = max(whole.end(), found.end())


def _width(line: str, delimiter: str) -> int | None:
    """A line's number of cells, or None if its quotes do not pair up."""
    try:
        rows = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
        return len(next(rows, []))
    except csv.Error:
        return None
