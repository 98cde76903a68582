"""What stands in a column of identifiers where there is none: zeros, nulls and their hashes."""

import base64
import hashlib
from functools import cache

import polars as pl

from anonpsi.inputs.matching.phones import country_code_pattern
from anonpsi.inputs.parsing.cells import MISSING, Kind, usual_kind

_NIL_UUID = "00000000-0000-0000-0000-000000000000"
_ZEROS = r"^\W*(0x)?0[0\W]*(AAA)?$"
"""AAA ends Salesforce's empty key."""
_FEWEST_ZEROS = 7
_NULL_WORD = r"(?i)^[(\[<]?(null|none|nil|n/a|undefined|not set|empty|blank)[)\]>]?$"
_ESCAPED_NULL = r"^\\+[N0]$"
_SHORTEST_HASH = 22


def are_placeholders(text: pl.Series, are_phones: bool) -> pl.Series:
    """Which identifiers are zeros, escaped nulls, or hashes of an empty or null text."""
    # Comparing is much faster than searching, and leaves few rows to search.
    rows = ((text < "1") | text.str.starts_with("\\")).arg_true()
    odd = text.gather(rows)
    found = pl.repeat(False, len(text), eager=True)
    found.scatter(rows.filter(odd.str.contains(_ESCAPED_NULL)), True)
    if (is_zero := odd.str.contains(_ZEROS)).any():
        blank = [zero for zero in odd.filter(is_zero).unique() if _is_blank(zero, text, are_phones)]
        found.scatter(rows.filter(odd.is_in(blank)), True)
    if are_phones and len(rows := text.str.ends_with("0" * _FEWEST_ZEROS).arg_true()):
        is_code_alone = text.gather(rows).str.contains(rf"^\+?{country_code_pattern()}0+$")
        found.scatter(rows.filter(is_code_alone), True)
    if len(rows := (text.str.len_bytes() >= _SHORTEST_HASH).arg_true()):
        found.scatter(rows.filter(text.gather(rows).is_in(_hashes_of_nothing().implode())), True)
    return found


def are_null_words(text: pl.Series) -> pl.Series:
    return (text.is_in(MISSING) | text.str.contains(_NULL_WORD)).fill_null(False)


def _is_blank(zero: str, text: pl.Series, are_phones: bool) -> bool:
    """Zero is a customer's number too, where the others are 1, 2, 3 or 0000001, 0000002."""
    others = text.filter(text != zero)
    if are_phones or usual_kind(others.head(100)) in (Kind.EMAIL, Kind.DIGEST):
        return not (zero.isdecimal() and len(zero) >= _FEWEST_ZEROS and _is_padded(zero, others))
    if not zero.isdecimal():
        return zero.count("0") >= 4
    return len(zero) >= _FEWEST_ZEROS and not _is_padded(zero, others)


def _is_padded(zero: str, others: pl.Series) -> bool:
    alike = others.filter(others.str.len_bytes() == len(zero))
    return bool(alike.str.starts_with(zero[: len(zero) // 2]).any())


@cache
def _hashes_of_nothing() -> pl.Series:
    """What a job gives that hashes every cell, the blank ones too."""
    zeros = (_NIL_UUID, _NIL_UUID.replace("-", ""), "0" * 10, "+" + "0" * 10, "+1" + "0" * 10)
    nothing = {
        *MISSING,
        *map(str.lower, MISSING),
        *map(str.upper, MISSING),
        " ",
        "\n",
        '""',
        *zeros,
    }
    written = set()
    for algorithm in "md5", "sha1", "sha256", "sha384", "sha512":
        for text in nothing:
            digest = hashlib.new(algorithm, text.encode(), usedforsecurity=False).digest()
            for digits in digest.hex(), digest.hex().upper():
                written |= {digits, f"0x{digits}", f"\\x{digits}"}
            for encode in base64.b64encode, base64.urlsafe_b64encode:
                written |= {encode(digest).decode(), encode(digest).decode().rstrip("=")}
    return pl.Series(sorted(written))
