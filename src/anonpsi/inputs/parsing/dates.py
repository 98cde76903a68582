"""Dates in their usual spellings. A time of day, and its zone, are ignored."""

import re
from datetime import date, timedelta

import polars as pl

from anonpsi.inputs.tables.table import Table

_TIME = r"(?i)([T ,]+|_)(at )?[0-9]{1,2}:[0-9]{2}.*$|T[0-9]{4,6}.*$"
_MONTHS = (
    *("jan|ene|gen", "feb|fév|fev", "mar|mär|mrz", "apr|avr|abr", "may|mai|mag", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aoû|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|déc|dic"),
)
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+"
_SPREADSHEET_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)


def read_dates(table: Table, column: int, order: str | None) -> pl.Series:
    """A column's dates, with null where a cell is blank."""
    text = table.filled(column).str.replace(_TIME, "")
    spellings = text.drop_nulls().unique()
    readings = {
        option: [_parse_date(spelling, option) for spelling in spellings]
        for option in ((order,) if order else _plausible_orders(spellings))
    }
    best = min(readings, key=lambda option: readings[option].count(None))
    days = text.replace_strict(spellings, pl.Series(readings[best], dtype=pl.Date), default=None)
    if (is_bad := days.is_null() & text.is_not_null()).any():
        raise table.refusal(
            column,
            is_bad,
            "it is not a date, or not written like the others. Write it as 2024-01-31, or check "
            "--date-order.",
        )
    for other in readings.values():
        if None not in other and other != readings[best]:
            differs = pl.Series(other) != pl.Series(readings[best])
            raise table.refusal(
                column,
                text.is_in(spellings.filter(differs).implode()),
                "a date such as 01/02/2024 is ambiguous, as the day or the month may come "
                "first. Add --date-order dmy, mdy or ymd.",
            )
    return days


def _plausible_orders(spellings: pl.Series) -> tuple[str, ...]:
    if spellings.str.contains(r"^[0-9]{1,2}\. ?[0-9]{1,2}\. ?[0-9]+$").all():
        return ("dmy",)
    # A short year comes first only in imitation of 2024-01-31.
    return ("dmy", "mdy", "ymd") if spellings.str.contains("-").any() else ("dmy", "mdy")


def _parse_date(text: str, order: str) -> date | None:
    """`order` matters only where the spelling itself does not settle it."""
    try:
        return _parse(re.sub(_WEEKDAY, "", text.strip().lower()), order)
    except (ValueError, OverflowError):
        return None


def _parse(text: str, order: str) -> date | None:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(int(text[:5]))
    if re.fullmatch(r"\d{10}(\.\d+)?|\d{13}", text):
        return _UNIX_EPOCH + timedelta(seconds=int(text[:10]))
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(\d{6})?", text):
        return date(int(compact[1]), int(compact[2]), int(compact[3]))
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d_]{3,}", text)
    if len(words) == 1 and len(numbers) == 2:
        month = next((at for at, names in enumerate(_MONTHS, 1) if re.match(names, words[0])), 0)
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return date(_year(year), month, int(day))
    if words or len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        order = "ymd"
    parts = dict(zip(order, numbers, strict=True))
    return date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError("A year has two or four digits.")
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)
