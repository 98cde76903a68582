"""Numbers as people write them, and money as integers with nothing lost."""

from collections.abc import Callable
from decimal import Decimal

import polars as pl

from anonpsi.inputs.options import DECIMAL_MARKS
from anonpsi.inputs.remarks import Remarks
from anonpsi.inputs.tables.table import Table

MAX_DECIMALS = 18

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|RMB|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|RUB|KRW|ZAR"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CODES}|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|元|円)"
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_PLAIN = r"^-?[0-9]+(\.[0-9]+)?$"
_NOISY_DECIMALS = 6
_FLOAT_DIGITS = 15


def _written_with(mark: str) -> str:
    group = "," if mark == "." else r"\."
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:[ '’{group}][0-9]{{2,3}})*[ '’{group}][0-9]{{3}}))"
    return rf"^-?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}$"


def read_values(
    table: Table, column: int, decimal: str | None, remarks: Remarks
) -> tuple[pl.Series, int]:
    """A column's numbers times 10**decimals, as 128-bit integers, and the fewest such decimals."""
    text = read_numbers(table, column, decimal, remarks)
    if text.has_nulls():
        raise table.refusal(
            column,
            text.is_null(),
            "the value is missing (blank, n/a or the like). Write a number, 0 if there is "
            "none, or remove the row.",
        )
    if text.str.contains("[eE]").any():
        text = _each_distinct(text, lambda number: f"{Decimal(number):f}")
    if _decimals(text) > _NOISY_DECIMALS:
        text = _without_float_noise(table, column, text, remarks)
    decimals = min(_decimals(text), MAX_DECIMALS)
    values = text.cast(pl.Decimal(38, decimals), strict=False).to_physical()
    ten = pl.Series([10], dtype=pl.Int128)
    while decimals and (values.head(100) % ten == 0).all() and (values % ten == 0).all():
        values, decimals = values // ten, decimals - 1
    is_unfit = ~fits_64_bits(values)
    if _decimals(text) > MAX_DECIMALS:
        is_unfit |= text.str.contains(rf"\.[0-9]{{{MAX_DECIMALS},}}[1-9]")
    if is_unfit.any():
        raise table.refusal(
            column,
            is_unfit,
            f"with the column's {decimals} decimals, the value does not fit in 64 bits. Round "
            "the values, or use a larger unit, as the real protocol would have to.",
        )
    return values, decimals


def fits_64_bits(values: pl.Series) -> pl.Series:
    return values.is_between(-(2**63 - 1), 2**63 - 1).fill_null(False)


def read_numbers(table: Table, column: int, decimal: str | None, remarks: Remarks) -> pl.Series:
    """A column's numbers, as text with a decimal point and nothing else, or null if missing."""
    text = table.text(column)
    is_stored = column in table.machine_numbers
    if text.str.contains(_PLAIN).all() and (is_stored or _is_surely_point(text, decimal)):
        return text
    text = _bare(table.filled(column))
    fits = {mark: text.str.contains(_written_with(mark)) for mark in ".,"}
    if not (is_number := fits["."] | fits[","]).all():
        raise table.refusal(
            column, ~is_number, "the value is not a number. Correct it, or remove the row."
        )
    mark = "." if is_stored and fits["."].all() else _mark(table, column, fits, decimal, remarks)
    if not fits[mark].all():
        raise table.refusal(
            column,
            ~fits[mark],
            f"the value is not written with a decimal {'point' if mark == '.' else 'comma'}. "
            "Write all values in one way, and check --decimal.",
        )
    grouping = [*" '’", "," if mark == "." else "."]
    return text.str.replace_many(grouping, [""]).str.replace(",", ".", literal=True)


def share_of_numbers(text: pl.Series) -> float:
    """How many of the filled cells are numbers, however they are written."""
    bare = _bare(text.drop_nulls().unique())
    is_number = bare.str.contains(_written_with(".")) | bare.str.contains(_written_with(","))
    return int(is_number.sum()) / max(len(bare), 1)


def _is_surely_point(text: pl.Series, decimal: str | None) -> bool:
    """Whether plain numbers such as 1.234 cannot have a thousands point."""
    if decimal is not None:
        return DECIMAL_MARKS[decimal] == "."
    return not text.head(1000).str.contains(_written_with(",")).all() or not (
        text.str.contains(".", literal=True).any()
    )


def _bare(text: pl.Series) -> pl.Series:
    """Numbers without their currency, and with any minus in front."""
    if text.str.contains(r"^-?[0-9.,]*[0-9]$").all():
        return text
    distinct = text.drop_nulls().unique()
    bare = (
        distinct.str.normalize("NFKC")
        .str.replace_many(["−", "–"], ["-"])
        .str.replace(rf"^([-+(]?) *{_CURRENCY} *", "${1}")
        .str.replace(rf" *{_CURRENCY}([-)]?)$", "${1}")
        .str.replace(r"[.,]-$", "")
        .str.replace(r"^\((.+)\)$|^(.+)-$", "-${1}${2}")
        .str.replace(r"^\+ *|^(-) +", "${1}")
    )
    return text.replace(distinct, bare)


def _mark(
    table: Table, column: int, fits: dict[str, pl.Series], decimal: str | None, remarks: Remarks
) -> str:
    if decimal is not None:
        return DECIMAL_MARKS[decimal]
    only_point, only_comma = (fits["."] & ~fits[","]).sum(), (fits[","] & ~fits["."]).sum()
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    is_ambiguous = table.text(column).str.contains("[0-9][.,][0-9]")
    if not is_ambiguous.any() or table.text(column).str.contains(r"^\W*[$£]").any():
        return "."
    if table.delimiter != ",":
        raise table.refusal(
            column,
            is_ambiguous,
            "a number such as 1.234 or 1,234 is ambiguous, as its mark may be a decimal mark or "
            "separate thousands. Add --decimal point or --decimal comma.",
        )
    remarks.notes.append(
        f"{table.name}, column {table.label(column)}: as commas separate the columns, the point "
        "is taken as the decimal mark. --decimal comma changes that."
    )
    return "."


def _decimals(text: pl.Series) -> int:
    after_point = text.str.len_bytes() - text.str.find(".", literal=True) - 1
    return int(after_point.fill_null(0).to_numpy().max(initial=0))


def _without_float_noise(table: Table, column: int, text: pl.Series, remarks: Remarks) -> pl.Series:
    is_long = text.str.len_bytes() > _FLOAT_DIGITS
    cleaned = text.clone().scatter(is_long.arg_true(), _each_distinct(text.filter(is_long), _meant))
    if (cleaned != text).any():
        remarks.notes.append(
            f"{table.name}, column {table.label(column)}: rounded off the errors of floats, as "
            "in 0.30000000000000004."
        )
    return cleaned


def _meant(number: str) -> str:
    """Adding floats leaves 0.30000000000000004 where 0.3 was meant."""
    exact, nearest = Decimal(number), float(number)
    digits = len(exact.as_tuple().digits)
    is_float = digits >= _FLOAT_DIGITS and Decimal(f"{nearest:.{digits}g}") == exact
    short = f"{nearest:.{_NOISY_DECIMALS}f}".rstrip("0")
    is_noise = abs(float(short) - nearest) <= max(1e-11, abs(nearest) * 1e-14)
    return short if is_float and is_noise and len(short) <= len(number) - 4 else number


def _each_distinct(text: pl.Series, change: Callable[[str], str]) -> pl.Series:
    distinct = text.unique()
    return text.replace(distinct, pl.Series(map(change, distinct), dtype=pl.String))
