"""Finding a table's columns: those that the user named, and those that could hold identifiers."""

import re
import shlex
from collections.abc import Callable, Collection, Sequence
from itertools import chain

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.parsing.cells import Kind, folded, is_usual_name, names_identifier, usual_kind
from anonpsi.inputs.tables.table import Table

Key = tuple[int, ...]
"""The columns that together make one identifier: nearly always one."""

_INDEX_NAME = re.compile(
    r"|#|rn|idx|index|unnamed:\d+|(index)?level\d|row(id|no|nr|num|number|index)?"
)
_PERSON_HEADING = re.compile(r"(?i)cust|client|user|acc(t|ount)|person|subscr|contact|crm")
_LISTED = 15


def by_name(table: Table, name: str) -> int | None:
    same = [at for at, heading in enumerate(table.header) if name and heading == name]
    alike = [at for at, heading in enumerate(table.header) if folded(heading) == folded(name) != ""]
    found = same or alike
    if len(found) > 1:
        raise InputError(
            f"{table.name} has {len(found)} columns named {table.label(found[0])}. Give the one "
            f"that you mean by its number: {' or '.join(str(at + 1) for at in found)}."
        )
    return found[0] if found else None


def lookup(table: Table, wanted: str) -> int | None:
    """The column with this name, or else with this number."""
    column = by_name(table, wanted)
    if column is None and wanted.isdecimal() and 1 <= int(wanted) <= table.cells.width:
        return int(wanted) - 1
    return column


def lookup_key(table: Table, wanted: str) -> Key | None:
    """A column, or several written as first+last."""
    if (column := lookup(table, wanted)) is not None:
        return (column,)
    parts = [lookup(table, part) for part in wanted.split("+")]
    return None if None in parts else tuple(part for part in parts if part is not None)


def find(table: Table, wanted: str, flag: str) -> int:
    if (column := lookup(table, wanted)) is None:
        raise no_such_column(table, wanted, flag)
    return column


def find_keys(table: Table, wanted: Sequence[str], flag: str) -> list[Key]:
    keys: list[Key] = []
    for name in wanted:
        if (key := lookup_key(table, name)) is None:
            raise no_such_column(table, name, flag)
        if key in keys:
            raise InputError(f"{flag} names the column {key_label(table, key)} twice. Drop one.")
        keys.append(key)
    return keys


def no_such_column(table: Table, wanted: str, flag: str) -> InputError:
    if table.header:
        advice = f"Its columns are: {_listed(table, table.columns)}. Give {flag} one of them."
    else:
        advice = f"It has no header, so give {flag} a number from 1 to {table.cells.width}."
    if table.guessed_encoding and not wanted.isascii():
        advice += " If the names are garbled, give its code page with --encoding."
    return InputError(f"{table.name} has no column {wanted}. {advice}")


def several_identifiers(table: Table, columns: Sequence[int], flag: str) -> InputError:
    addresses = (at for at in columns if kind(table, at) is Kind.EMAIL)
    others = (at for at in columns if not counts_rows(table, at))
    example = shlex.quote(table.label(next(chain(addresses, others), columns[0])))
    return InputError(
        f"{table.name} has {len(columns)} columns that could hold the identifier: "
        f"{_listed(table, columns)}.\nChoose one, for example: {flag} {example}"
    )


def key_label(table: Table, key: Key) -> str:
    return "+".join(map(table.label, key))


def kind(table: Table, column: int) -> Kind:
    return usual_kind(table.sample(column))


def evident_identifiers(table: Table, taken: Collection[int]) -> list[int]:
    """The columns whose name or content says that they identify people."""
    return [
        column
        for column in table.columns
        if column not in taken
        and (found := kind(table, column)) is not Kind.BLANK
        and (found in (Kind.EMAIL, Kind.DIGEST) or names_identifier(table.heading(column)))
        and not _is_flag(table.sample(column))
        and not is_index(table, column)
    ]


def possible_identifiers(table: Table, taken: Collection[int] = ()) -> list[int]:
    """The likeliest columns of identifiers, leaving out those `taken` for other uses."""
    free = [column for column in table.columns if column not in taken]
    if not free:
        raise InputError(f"{table.name} has no column left for identifiers. Give --id-column.")
    filled = [column for column in free if table.sample(column)] or free[:1]
    if len(filled) == 1:
        return filled
    if table.header:
        plausible = [column for column in filled if _could_identify(table, column)]
        evident = with_rivals(table, evident_identifiers(table, taken), taken, _is_distinctive)
        return evident or plausible or filled
    # PSI tools put the identifiers first, and the values after them.
    first, *others = filled
    if not looks_like_identifiers(table, first):
        others = [column for column in others if kind(table, column) is not Kind.NUMBER]
    others = [column for column in others if looks_like_identifiers(table, column)]
    found = [first, *others] if _could_identify(table, first) or not others else others
    return with_rivals(table, found, taken, _is_distinctive)


def with_rivals(
    table: Table, found: list[int], taken: Collection[int], could_be: Callable[[Table, int], bool]
) -> list[int]:
    """`found`, and where that only numbers the rows, the columns that could be the identifier.

    Customers too are numbered 1, 2, 3. So the column stays, for the other input or the user to
    choose.
    """
    if len(found) != 1 or not _could_count_rows(table, found[0]):
        return found
    free = (column for column in table.columns if column not in (*found, *taken))
    rivals = [column for column in free if could_be(table, column)]
    return [*found, *rivals] if rivals and counts_rows(table, found[0]) else found


def _could_count_rows(table: Table, column: int) -> bool:
    cells, last = table.sample(column), table.cells.height + 1
    return bool(cells) and all(
        re.fullmatch("[0-9]{1,9}", cell) and int(cell) <= last for cell in cells
    )


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column holds each number from 0 or 1 up, once in each part of the table."""
    if not _could_count_rows(table, column):
        return False
    rows = pl.DataFrame({"number": table.filled(column).cast(pl.Int64, strict=False)})
    number = pl.col("number")
    counts = (number.min() <= 1) & (number.max() - number.min() + 1 == pl.len())
    counts &= number.n_unique() == pl.len()
    if rows.select(counts).item():
        return True
    parts = table.part_numbers
    return parts is not None and rows.group_by(parts.alias("part")).agg(counts)["number"].all()


def _is_distinctive(table: Table, column: int) -> bool:
    """Whether a column could tell people apart, as a city or a small number could not."""
    cells = table.sample(column)
    is_varied = len(set(cells)) > len(cells) / 2
    is_small = usual_kind(cells) is Kind.NUMBER and min(map(len, cells)) < 4
    is_small &= not _PERSON_HEADING.match(table.heading(column))
    return is_varied and not is_small and _could_identify(table, column)


def looks_like_identifiers(table: Table, column: int) -> bool:
    cells = table.sample(column)
    found = usual_kind(cells)
    if found is Kind.NUMBER:
        lengths = {len(cell) for cell in cells}
        is_long = min(lengths) >= 9 and max(lengths) - min(lengths) <= 2
        is_marked = any(re.match(r"0\d|\+|\(\d+\) ?\d", cell) for cell in cells)
        return (is_long or is_marked) and _could_identify(table, column)
    if found is Kind.CODE:
        return len(set(cells)) > 0.8 * len(cells)
    return found in (Kind.EMAIL, Kind.DIGEST)


def is_index(table: Table, column: int) -> bool:
    """Whether a column's name says that it numbers the rows."""
    is_named_so = bool(table.header) and bool(_INDEX_NAME.fullmatch(folded(table.heading(column))))
    return is_named_so and kind(table, column) is Kind.NUMBER


def _could_identify(table: Table, column: int) -> bool:
    cells = table.sample(column)
    found = usual_kind(cells)
    if is_index(table, column):
        return False
    if found is Kind.NUMBER:
        has_fractions = any(re.search(r"\d[.,](\d?[1-9]|[1-9]0)\b", cell) for cell in cells)
        return not (has_fractions or is_usual_name(table.heading(column)))
    return found is not Kind.DATE and not _is_flag(cells)


def _is_flag(cells: list[str]) -> bool:
    """Whether a column is one such as has_email."""
    values = {cell.lower() for cell in cells}
    return len(values) < len(cells) and values <= {"0", "1", "true", "false", "yes", "no"}


def _listed(table: Table, columns: Sequence[int]) -> str:
    more = ", ..." if len(columns) > _LISTED else ""
    return ", ".join(map(table.label, columns[:_LISTED])) + more
