"""A column that says who is a member."""

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.parsing.cells import Kind, kind_of
from anonpsi.inputs.remarks import Remarks, counted
from anonpsi.inputs.tables.table import Table

_YES = ("1", "true", "t", "yes", "y", "ja", "oui", "wahr")
_NO = ("0", "false", "f", "no", "n", "nein", "non", "falsch")
_MOST_LISTED = 8
_COMMON_ROWS = 5


def read_membership(table: Table, column: int, value: str | None, remarks: Remarks) -> pl.Series:
    """True, false, or null where the row does not say."""
    written = table.text(column)
    wanted = None if value is None else _comparable(pl.Series([str(value)]))[0]
    filled = table.filled(column)
    spellings = written.drop_nulls().unique()
    text = written.replace(spellings, _comparable(spellings))
    is_missing = filled.is_null() & ~text.eq_missing(wanted)
    text = text.set(is_missing, None)
    levels = set(text.drop_nulls().unique())
    label = f"{table.name}, column {table.label(column)}"
    is_yes_or_no = levels <= {*_YES, *_NO}
    if wanted is None and not is_yes_or_no:
        raise InputError(
            f"{label} holds more than yes and no{_listing(text)}. "
            "Say which value marks a member, with --member-value."
        )
    if is_yes_or_no and (wanted is None or wanted in _YES + _NO):
        is_member = text.is_in(_NO if wanted in _NO else _YES)
    elif wanted in levels or len(levels) == 1:
        is_member = text == wanted
    else:
        raise InputError(f"{label} never holds {value}{_listing(text)}. Check --member-value.")
    if not is_member.any():
        remarks.warnings.append(
            f"{label} marks nobody as a member{_listing(text)}. Check --member-value."
        )
    _remark_on_others(text.filter(~is_member), wanted, label, remarks)
    # A column that only marks the members leaves everybody else blank.
    if is_member.has_nulls() and is_member.all():
        remarks.notes.append(f"{label}: those with a blank are taken as non-members.")
        return is_member.fill_null(False)
    return is_member


def _comparable(text: pl.Series) -> pl.Series:
    tidy = text.str.normalize("NFKC").str.strip_chars().str.to_lowercase()
    return tidy.str.replace(r"^([0-9]+)[.,]0+$", "${1}")


def _remark_on_others(others: pl.Series, wanted: str | None, label: str, remarks: Remarks) -> None:
    if others.n_unique() > 1:
        remarks.notes.append(
            f"{label}: {counted(others.n_unique(), 'other value')} count as non-members"
            f"{_listing(others)}."
        )
    if wanted in _YES and others.is_in(_YES).any():
        remarks.warnings.append(
            f"{label} says yes in several ways, and only {wanted} counts as a member. Write them "
            "in one way."
        )


def _listing(text: pl.Series) -> str:
    """A column's values, only if they are few and common, and so identify nobody."""
    counts = text.drop_nulls().alias("value").value_counts().sort("value")
    is_safe = 0 < counts.height <= _MOST_LISTED and all(
        value in (*_YES, *_NO, "positive", "negative")
        or (count >= _COMMON_ROWS and value.isalpha() and kind_of(value) is Kind.WORDS)
        for value, count in counts.rows()
    )
    return f" (it has {', '.join(counts['value'])})" if is_safe else ""
