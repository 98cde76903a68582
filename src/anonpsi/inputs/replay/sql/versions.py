"""The user's files as SQL tables: as they are, and as if everyone or nobody were a member."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from anonpsi.core.arrays import Ints
from anonpsi.core.errors import InputError
from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.parsing.amounts import read_numbers, share_of_numbers
from anonpsi.inputs.parsing.dates import read_dates
from anonpsi.inputs.remarks import Remarks, counted
from anonpsi.inputs.replay.roster import Roster, numbers_of
from anonpsi.inputs.replay.sql.tables import (
    EVERYONE,
    NOBODY,
    PERSON,
    PROTECTED,
    TARGETS,
    TRUTH,
    SqlTables,
)
from anonpsi.inputs.tables import columns
from anonpsi.inputs.tables.rows import Rows
from anonpsi.inputs.tables.table import Table

_Versions = dict[str, dict[str, pl.DataFrame]]
_WHOLE = r"^-?(0|[1-9][0-9]{0,17})$"
_ISO_TIME = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d"


def sql_tables(
    roster: Roster, private: Sequence[str], options: ReadOptions, remarks: Remarks
) -> SqlTables:
    """`private` names the targets' columns that the partner does not know."""
    table, ours = roster.targets.whole, _key_columns(roster.targets)
    hidden = {columns.find(table, name, "--private-column") for name in private}
    hidden -= {roster.uses.member}
    if hidden & set(ours):
        raise InputError("--private-column names the identifiers, which the partner has. Omit it.")
    size = len(roster.is_member)
    person = np.where(roster.person < 0, size + np.arange(len(roster.person)), roster.person)
    targets = _frame(roster.targets, person, options, remarks)
    secret = [targets.columns[at] for at in hidden]
    ids = [targets.columns[at] for at in ours]
    roles = dict.fromkeys(_table_names(table), TARGETS)
    if roster.protected is None:
        assert roster.uses.member is not None
        member = targets.columns[roster.uses.member]
        versions = _by_column(roster, targets, member, secret)
        secret.append(member)
    else:
        versions = _by_table(roster, roster.protected, targets, secret, options, remarks)
        ids += versions[EVERYONE][PROTECTED].columns[:-1]
        theirs = _table_names(roster.protected.whole)
        roles = {name: TARGETS if name in roles else PROTECTED for name in set(roles) ^ theirs}
    known = versions[TRUTH][TARGETS][ids[0]] if ours else pl.Series([0])
    return SqlTables(
        versions,
        roles | {TARGETS: TARGETS, PROTECTED: PROTECTED},
        roster.is_member,
        frozenset(map(str.lower, ids)),
        frozenset(map(str.lower, secret)),
        known.dtype == pl.String and bool(known.str.contains(r"^[0-9]{1,30}$").all()),
    )


def _by_column(roster: Roster, targets: pl.DataFrame, member: str, secret: list[str]) -> _Versions:
    says_member = roster.says_member.fill_null(False)
    is_target = pl.col(PERSON) < len(roster.is_member)

    def as_if(are_members: bool) -> dict[str, pl.DataFrame]:
        values = targets[member].filter((says_member == are_members) & roster.targets.kept)
        usual = values.mode().sort().first() if len(values) else None
        if usual is None and are_members:
            raise InputError("The file has no member, so a query for members cannot be modelled.")
        status = pl.when(is_target).then(pl.lit(usual, values.dtype)).otherwise(pl.col(member))
        whole = targets.drop(secret).with_columns(status.alias(member))
        is_listed = pl.when(is_target).then(are_members).otherwise(says_member)
        return {TARGETS: whole, PROTECTED: whole.filter(is_listed)}

    truth = {TARGETS: targets, PROTECTED: targets.filter(says_member)}
    return {TRUTH: truth, EVERYONE: as_if(True), NOBODY: as_if(False)}


def _by_table(
    roster: Roster,
    their_rows: Rows,
    targets: pl.DataFrame,
    secret: list[str],
    options: ReadOptions,
    remarks: Remarks,
) -> _Versions:
    size, person = len(roster.is_member), _their_people(roster, their_rows)
    protected = _frame(their_rows, person, options, remarks)
    theirs = [protected.columns[at] for at in _key_columns(their_rows)]
    pairs = list(
        zip((targets.columns[at] for at in _key_columns(roster.targets)), theirs, strict=False)
    )
    for our, their in pairs:
        if targets[our].dtype != protected[their].dtype:
            targets = targets.with_columns(pl.col(our).cast(pl.String))
            protected = protected.with_columns(pl.col(their).cast(pl.String))
    listed = protected.select(*theirs, PERSON)
    outsiders = listed.filter(pl.col(PERSON) >= size)
    as_members = targets[roster.first_rows].select(*(pl.col(a).alias(b) for a, b in pairs), PERSON)
    # Members keep their own spelling, so that a join which misses them is modelled as missing them.
    members = listed.filter(pl.col(PERSON) < size).unique(PERSON, keep="first")
    if len(theirs) == 1 and (unlike := members.join(as_members, members.columns, "anti").height):
        remarks.warnings.append(
            f"The files write the identifiers of {counted(unlike, 'member')} differently, and SQL "
            "compares them as they are written. Make them the same, as your database has them."
        )
    everyone = [members, as_members.filter(~roster.is_member), outsiders]
    known = targets.drop(secret) if secret else targets
    return {
        TRUTH: {TARGETS: targets, PROTECTED: protected},
        EVERYONE: {TARGETS: known, PROTECTED: pl.concat(everyone, how="diagonal").sort(PERSON)},
        NOBODY: {TARGETS: known, PROTECTED: outsiders},
    }


def _their_people(roster: Roster, rows: Rows) -> Ints:
    """For each row of the protected set: its target's number, or else one beyond the targets."""
    beyond = len(roster.is_member) + len(roster.person)
    person = beyond + len(rows.kept) + np.arange(len(rows.kept))
    person[rows.kept.to_numpy()] = beyond + numbers_of(rows)
    for identifiers in reversed(rows.identifiers):
        target = roster.people_named(identifiers.text)
        person = np.where(target >= 0, target, person)
    return person


def _key_columns(rows: Rows) -> list[int]:
    return list(dict.fromkeys(column for each in rows.identifiers for column in each.key))


def _table_names(table: Table) -> set[str]:
    name = table.name.lower().removesuffix(" (protected)")
    stem = name.split(".")[0]
    return {name, stem, re.sub(r"\W+", "_", stem)}


def _frame(rows: Rows, person: Ints, options: ReadOptions, remarks: Remarks) -> pl.DataFrame:
    table, keys = rows.whole, _key_columns(rows)
    typed = {
        name: _identifiers(table, at, options) if at in keys else _typed(table, at, options)
        for at, name in enumerate(_column_names(table, keys))
    }
    kind = pl.Int32 if person.max() < 2**31 else pl.Int64
    return pl.DataFrame(typed).with_columns(pl.Series(PERSON, person).cast(kind))


def _column_names(table: Table, keys: Collection[int]) -> list[str]:
    """With no header, a lone identifier is `id`, and the others are column1, column2 and so on."""
    names: list[str] = []
    for at in table.columns:
        name = table.heading(at) or ("id" if list(keys) == [at] else f"column{at + 1}")
        is_taken = name.lower() in (PERSON, *map(str.lower, names))
        names.append(f"{name}_{at + 1}" if is_taken else name)
    return names


def _identifiers(table: Table, column: int, options: ReadOptions) -> pl.Series:
    text = table.text(column) if options.exact_ids else table.filled(column)
    if options.numeric_ids:
        text = text.str.replace(r"^\+?0*([0-9]+?)([.,]0+)?$", "${1}")
    return text.cast(pl.Int64) if text.str.contains(_WHOLE).all() else text


def _typed(table: Table, column: int, options: ReadOptions) -> pl.Series:
    """Text becomes numbers, dates or booleans where all of it is that, as in a database."""
    cells = table.cells.to_series(column)
    if cells.dtype in (pl.Object, pl.Null):
        return pl.repeat(None, len(cells), dtype=pl.String, eager=True)
    if cells.dtype != pl.String:
        return cells.cast(pl.String) if cells.dtype in (pl.Categorical, pl.Enum) else cells
    text, written = table.filled(column), cells.str.strip_chars()
    some = text.drop_nulls().head(200)
    if some.is_empty() or text.str.contains(r"^0[0-9]+$").any():
        return written.set(written.eq_missing(""), None)
    if text.str.contains(_WHOLE).all():
        return text.cast(pl.Int64)
    if some.str.to_lowercase().is_in(["true", "false"]).all():
        lower = text.str.to_lowercase()
        return lower == "true" if lower.is_in(["true", "false"]).all() else text
    if share_of_numbers(some) == 1 and share_of_numbers(text) == 1:
        return read_numbers(table, column, options.decimal, Remarks()).cast(pl.Float64)
    with suppress(InputError, pl.exceptions.PolarsError):
        if some.str.contains(_ISO_TIME).all():
            return text.str.to_datetime(time_zone="UTC").dt.replace_time_zone(None)
        if some.str.contains(r"^\d{1,4}[-/.]\d\d?[-/.]\d{2,4}$").all():
            return read_dates(table, column, options.date_order)
    return written.set(written.eq_missing(""), None)
