"""The parts of one export, read as one table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.parsing.cells import Kind, folded, kind_of
from anonpsi.inputs.tables.table import Table, as_text

_UNMISTAKABLE = (Kind.EMAIL, Kind.DIGEST)
_JUDGED_ROWS = 20


def with_partition(table: Table, partition: Mapping[str, str | None]) -> Table:
    """The table with the columns that its folders name. Without a header, none could be named."""
    known = set(map(folded, table.header))
    added = {key: value for key, value in partition.items() if folded(key) not in known}
    if not table.header or not added:
        return table
    cells = table.cells.with_columns(
        pl.lit(value, pl.String).alias(f"partition {key}") for key, value in added.items()
    )
    return replace(table, cells=cells, header=(*table.header, *added))


def joined(name: str, parts: Sequence[Table]) -> Table:
    """One table of all the parts' rows. Parts that disagree with the first are refused."""
    first = parts[0]
    if len(parts) == 1:
        return replace(first, name=name)
    if first.format.startswith("JSON"):
        parts = _with_all_keys(parts)
        first = parts[0]
    kinds = _kinds(first)
    for part in parts[1:]:
        if (problem := _disagreement(first, kinds, part, parts[1])) is not None:
            raise InputError(
                f"{part.name} and {first.name} are not parts of one table: {problem}. Move what "
                "does not belong out of the way, or choose the parts with a glob in quotes."
            )
    width = max(part.cells.width for part in parts)
    columns = [_column(parts, column) for column in range(width)]
    height = sum(part.cells.height for part in parts)
    unread = {at for at, cells in enumerate(columns) if cells is None}
    blank = pl.repeat(None, height, eager=True)
    cells = pl.DataFrame(
        (blank if cells is None else cells).alias(str(at)) for at, cells in enumerate(columns)
    )
    origins = (
        pl.repeat(at, part.cells.height, dtype=pl.UInt32, eager=True)
        for at, part in enumerate(parts)
    )
    return replace(
        first,
        name=name,
        cells=cells,
        lines=pl.concat([part.lines for part in parts], rechunk=True),
        parts=tuple(part.name for part in parts),
        part_numbers=pl.concat(origins, rechunk=True),
        machine_numbers=frozenset.intersection(*(part.machine_numbers for part in parts)),
        unreadable=frozenset(unread.union(*(part.unreadable for part in parts))),
        guessed_encoding=next(filter(None, (part.guessed_encoding for part in parts)), None),
        skipped=sum((part.skipped for part in parts), Counter()),
        skipped_rows=tuple(dict.fromkeys(row for part in parts for row in part.skipped_rows)),
    )


def _disagreement(first: Table, kinds: list[Kind], part: Table, second: Table) -> str | None:
    if _family(part) != _family(first):
        return f"one is {part.format}, and the other {first.format}"
    if part.delimiter != first.delimiter and min(part.cells.width, first.cells.width) > 1:
        return "their delimiters differ"
    # A file that was cut into pieces has its header in the first alone.
    if bool(part.header) != bool(first.header and second.header):
        return "one has a header, and the other has none"
    if part.header:
        is_same = list(map(folded, part.header)) == list(map(folded, first.header))
        return None if is_same else "the names or the order of their columns differ"
    if part.written_width != first.written_width:
        return f"one has {part.written_width} columns, and the other {first.written_width}"
    for column, (ours, theirs) in enumerate(zip(kinds, _kinds(part), strict=False), 1):
        is_telling = ours in _UNMISTAKABLE or theirs in _UNMISTAKABLE
        if is_telling and ours is not theirs and Kind.BLANK not in (ours, theirs):
            return f"column {column} holds another kind of data in each"
    return None


def _family(table: Table) -> str:
    return "text" if table.delimiter else table.format


def _kinds(table: Table) -> list[Kind]:
    """The one kind that the first cells of each column share, or BLANK where they share none."""
    if not table.delimiter:
        return []
    rows = table.cells.head(_JUDGED_ROWS).rows()
    found = (
        {kind_of(cell.strip()) for cell in cells if cell} - {Kind.BLANK}
        for cells in zip(*rows, strict=True)
    )
    return [kinds.pop() if len(kinds) == 1 else Kind.BLANK for kinds in found]


def _with_all_keys(parts: Sequence[Table]) -> list[Table]:
    """JSON leaves out a key whose value is null, so a part may lack some of the others' keys."""
    shared = set.intersection(*(set(part.header) for part in parts if _family(part) != "text"))
    keys = tuple(dict.fromkeys(key for part in parts for key in part.header))

    def widened(part: Table) -> Table:
        places = {key: at for at, key in enumerate(part.header)}
        blank = pl.repeat(None, part.cells.height, dtype=pl.String, eager=True)
        cells = pl.DataFrame(
            (part.cells.to_series(places[key]) if key in places else blank).alias(str(at))
            for at, key in enumerate(keys)
        )
        numeric = (
            at
            for at, key in enumerate(keys)
            if key not in places or places[key] in part.machine_numbers
        )
        return replace(part, cells=cells, header=keys, machine_numbers=frozenset(numeric))

    return [widened(part) for part in parts] if shared else list(parts)


def _column(parts: Sequence[Table], column: int) -> pl.Series | None:
    """A column of all the parts, as text if their types differ. None if it cannot be text."""
    pieces = [
        part.cells.to_series(column)
        if column < part.cells.width
        else pl.repeat(None, part.cells.height, dtype=pl.String, eager=True)
        for part in parts
    ]
    if len({piece.dtype for piece in pieces}) > 1:
        if not all(part.is_plain(column) for part in parts if column < part.cells.width):
            return None
        pieces = list(map(as_text, pieces))
    return pl.concat(pieces, rechunk=True)
