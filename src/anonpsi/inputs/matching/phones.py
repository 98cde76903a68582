"""Phone numbers as digits. Numbering plans come from phonenumbers, and Polars does the rows."""

from dataclasses import dataclass
from functools import cache

import phonenumbers
import polars as pl

PHONE = r"^\+?[0-9(][0-9 ().\-/]{5,}[0-9]$"
LABEL = r"(?i:p|tel|phone|sms|whatsapp): ?"
"""As in p:+12025550100, which is how Meta exports leads."""

_MARKED = rf"^[\s']*({LABEL})?(\+|\([0-9]+\) ?)[0-9][0-9 ().\-]{{5,}}[0-9]\s*$"
_WITH_PLUS = r"^[^0-9]*\+"
_SHORTEST_NATIONAL = 6


@dataclass(frozen=True)
class _Plan:
    """A country's numbering plan. Lengths are without the country code and the trunk prefix."""

    code: str
    trunk: str
    exit: str
    """A pattern for what is dialled in place of +."""
    mobile_lengths: list[int]
    lengths: list[int]


def any_marked(text: pl.Series) -> bool:
    """Whether any cell is written as only a phone number is."""
    if text.head(100).str.contains(_MARKED).any():
        return True
    could_be = (text < "0") | text.str.starts_with("p:") | text.str.starts_with("tel:")
    return bool(text.filter(could_be).str.contains(_MARKED).any())


def has_plus(written: pl.Series) -> pl.Series:
    return written.str.contains(_WITH_PLUS).fill_null(False)


def digits_of(text: pl.Series) -> pl.Series:
    # A final .0 is what a float leaves, and (0) is dialled only at home.
    return text.str.strip_suffix(".0").str.replace_many(["(0)", *"+ ().-/"], [""], leftmost=True)


@cache
def country_code_pattern() -> str:
    """No country code is the start of another, so at most one of them matches."""
    return "(" + "|".join(map(str, phonenumbers.COUNTRY_CODE_TO_REGION_CODE)) + ")"


def region_of(international: str) -> str:
    """The main region of a number's country code."""
    codes = phonenumbers.COUNTRY_CODE_TO_REGION_CODE
    starts = (int(international[:size]) for size in (1, 2, 3))
    return next(codes[code][0] for code in starts if code in codes)


def with_country_code(digits: pl.Series, written: pl.Series, region: str) -> pl.Series:
    """Numbers as they are dialled in `region`, in their international form."""
    plan, number = _plan(region.upper()), pl.col("number")
    size = number.str.len_bytes().cast(pl.Int64)

    def begins(prefix: str, lengths: list[int]) -> pl.Expr:
        return number.str.starts_with(prefix) & (size - len(prefix)).is_in(lengths)

    # A number that begins with the country code is national only where those have no trunk prefix.
    could_be_national = size.is_in([] if plan.trunk else plan.mobile_lengths)
    has_code = begins(plan.code, plan.lengths) & ~could_be_national
    international = (
        pl.when(pl.col("has_plus") | ~number.str.contains(r"^[0-9]+$"))
        .then(number)
        .when(number.str.contains(f"^(?:{plan.exit})[0-9]{{8}}"))
        .then(number.str.replace(f"^(?:{plan.exit})", ""))
        .when(begins(plan.trunk, plan.lengths if plan.trunk else []))
        .then(plan.code + number.str.strip_prefix(plan.trunk))
        .when(~has_code & size.is_in(plan.lengths))
        .then(plan.code + number)
        .otherwise(number)
    )
    rows = pl.DataFrame({"number": digits, "has_plus": has_plus(written)})
    return rows.select(international).to_series()


def national_forms(international: pl.Series) -> list[pl.Series]:
    """Each number as it is dialled at home, with and without the trunk prefix, and with no leading
    zeros. Null where it is no country's number."""
    codes = international.str.extract(f"^{country_code_pattern()}[0-9]+$")
    regions = (region_of(code) for code in codes.drop_nulls().unique())
    plans = [_plan(region) for region in regions if region in phonenumbers.SUPPORTED_REGIONS]
    possible = [
        f"{plan.code} {size}"
        for plan in plans
        for size in plan.lengths
        if size >= _SHORTEST_NATIONAL
    ]
    code, national = pl.col("code"), pl.col("national")
    rows = pl.DataFrame({"code": codes, "number": international}).with_columns(
        national=pl.col("number").str.strip_prefix(code)
    )
    is_possible = pl.format("{} {}", code, national.str.len_bytes()).is_in(possible)
    trunks = {plan.code: plan.trunk for plan in plans if plan.trunk.strip("0")}
    trunk = code.replace_strict(trunks, default=None, return_dtype=pl.String)
    forms = (pl.when(is_possible).then(form) for form in (national, trunk + national))
    return [rows.select(form.str.strip_chars_start("0")).to_series() for form in forms]


@cache
def _plan(region: str) -> _Plan:
    plan = phonenumbers.PhoneMetadata.metadata_for_region(region)
    assert plan is not None and plan.general_desc is not None
    usual = plan.general_desc.possible_length
    mobile, fixed = (
        [size for size in (kind and kind.possible_length) or usual if size > 0]
        for kind in (plan.mobile, plan.fixed_line)
    )
    exit_ = plan.international_prefix or "00"
    return _Plan(str(plan.country_code), plan.national_prefix or "", exit_, mobile, mobile + fixed)
