"""UUIDs that are stored as 16 bytes, written as the other input writes them."""

import re
from dataclasses import replace

import polars as pl

from anonpsi.inputs.parsing.cells import UUID
from anonpsi.inputs.tables.columns import Key
from anonpsi.inputs.tables.table import Table


def with_uuids_as_text(table: Table, keys: list[Key], other: Table, other_keys: list[Key]) -> Table:
    """Sixteen bytes may as well be an MD5 digest, so it is the other input that tells."""
    stored = [table.cells.to_series(column) for key in keys for column in key]
    raw = [cells for cells in stored if cells.dtype == pl.Binary and (cells.bin.size() == 16).all()]
    theirs = (cell for key in other_keys for column in key for cell in other.sample(column))
    if not raw or not any(re.search(UUID, cell) for cell in theirs):
        return table
    digits = pl.col(cells.name for cells in raw).bin.encode("hex")
    dashed = digits.str.replace(r"^(.{8})(.{4})(.{4})(.{4})", "${1}-${2}-${3}-${4}-")
    return replace(table, cells=table.cells.with_columns(dashed))
