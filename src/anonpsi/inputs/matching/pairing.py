"""Which of the targets' columns is compared with which of the protected set's."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from anonpsi.core.errors import InputError
from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.parsing.cells import Kind, names_phone
from anonpsi.inputs.tables import columns
from anonpsi.inputs.tables.columns import Key
from anonpsi.inputs.tables.table import Table

_FLAG, _PROTECTED_FLAG = "--id-column", "--protected-id-column"


@dataclass(frozen=True)
class Pairing:
    """The identifiers of each side, in the order in which they are matched."""

    targets: list[Key]
    protected: list[Key]
    is_pooled: bool = False
    """An identifier may match in any of the protected set's columns, as in Private-ID."""


def pair_columns(
    targets: Table, protected: Table, options: ReadOptions, taken: Collection[int]
) -> Pairing:
    """`taken` are the targets' columns that have another use."""
    ours, theirs = options.id_columns, options.protected_id_columns
    if ours and theirs:
        if len(ours) != len(theirs):
            raise InputError(f"Give {_PROTECTED_FLAG} once for each {_FLAG}, in the same order.")
        return Pairing(
            columns.find_keys(targets, ours, _FLAG),
            columns.find_keys(protected, theirs, _PROTECTED_FLAG),
        )
    only_protected_has_names = not targets.header and any(
        columns.by_name(protected, name) is not None for name in ours
    )
    if theirs or only_protected_has_names:
        keys = columns.find_keys(protected, theirs or ours, _PROTECTED_FLAG)
        return Pairing(_counterparts(targets, protected, keys, taken, _FLAG), keys)
    if ours:
        keys = columns.find_keys(targets, ours, _FLAG)
        return Pairing(keys, _counterparts(protected, targets, keys, (), _PROTECTED_FLAG))
    return _unaided(targets, protected, taken)


def _counterparts(
    table: Table, other: Table, keys: Sequence[Key], taken: Collection[int], flag: str
) -> list[Key]:
    """The columns of `table` that answer to the `keys` of `other`."""
    wanted = [column for key in keys for column in key]
    named = {column: columns.by_name(table, other.heading(column)) for column in wanted}
    found = {column: at for column, at in named.items() if at is not None}
    for column in wanted:
        if column not in found:
            used = {*taken, *found.values()}
            at = _by_content(table, other, column, used, is_only=len(wanted) == 1)
            if at is None:
                raise columns.no_such_column(table, other.label(column), flag)
            found[column] = at
    return [tuple(found[column] for column in key) for key in keys]


def _by_content(
    table: Table, other: Table, column: int, used: Collection[int], is_only: bool
) -> int | None:
    free = [at for at in table.columns if at not in used]
    if not free or (is_only and table.cells.width == 1):
        return next(iter(free), None)
    wanted = columns.kind(other, column)
    alike = [at for at in free if columns.kind(table, at) is wanted]
    if table.header and other.header:
        # With different names, only content that is unmistakable will do.
        if names_phone(other.heading(column)):
            alike = [at for at in free if names_phone(table.heading(at))]
        elif wanted not in (Kind.EMAIL, Kind.DIGEST):
            return None
        return alike[0] if len(alike) == 1 else None
    likely = [at for at in columns.possible_identifiers(table, used) if at in alike]
    if table.header or other.header:
        return next(iter(likely or alike), None) if not table.header or len(likely) == 1 else None
    if column in alike or (not alike and column in free):
        return column
    return likely[0] if len(likely) == 1 else None


def _unaided(targets: Table, protected: Table, taken: Collection[int]) -> Pairing:
    ours = columns.possible_identifiers(targets, taken)
    theirs = columns.possible_identifiers(protected)
    pooled = Pairing([(at,) for at in ours], [(at,) for at in theirs], is_pooled=True)
    are_bare = _are_bare_identifiers(targets, ours) and _are_bare_identifiers(protected, theirs)
    if are_bare and len(ours) > 1 and len(theirs) > 1:
        return pooled
    if len(ours) == 1 and (at := _namesake(protected, targets, ours[0])) is not None:
        theirs = [at]
    elif len(theirs) == 1 and (at := _namesake(targets, protected, theirs[0])) is not None:
        ours = [at]
    elif len(ours) == 1:
        theirs = _alike(protected, theirs, columns.kind(targets, ours[0]))
    elif len(theirs) == 1:
        ours = _alike(targets, ours, columns.kind(protected, theirs[0]))
    if are_bare and len(ours) + len(theirs) > 2:
        return pooled
    if len(ours) > 1:
        raise columns.several_identifiers(targets, ours, _FLAG)
    if len(theirs) > 1:
        raise columns.several_identifiers(protected, theirs, _PROTECTED_FLAG)
    return Pairing([(ours[0],)], [(theirs[0],)])


def _are_bare_identifiers(table: Table, found: list[int]) -> bool:
    """Whether a table is in the form that multi-key PSI tools take."""
    are_clear = all(columns.looks_like_identifiers(table, column) for column in found)
    return not table.header and are_clear


def _namesake(table: Table, other: Table, column: int) -> int | None:
    at = columns.by_name(table, other.heading(column))
    is_alike = at is not None and columns.kind(table, at) is columns.kind(other, column)
    return at if is_alike else None


def _alike(table: Table, found: list[int], wanted: Kind) -> list[int]:
    return [column for column in found if columns.kind(table, column) is wanted] or found
