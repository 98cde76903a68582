"""A user's files, frames or lists, read into a scenario."""

from typing import Any

from anonpsi.core.errors import InputError
from anonpsi.core.scenario import Scenario
from anonpsi.inputs.options import ReadOptions

MAX_SIZE = 10**12


def sized_scenario(size: int, members: int) -> Scenario:
    """A scenario with no data at all."""
    if not 1 <= size <= MAX_SIZE:
        raise InputError(f"--size must be from 1 to {MAX_SIZE:,}, not {size:,}.")
    if not 0 <= members <= size:
        raise InputError(
            f"--members counts the targets who are in the protected set, so it must be from 0 to "
            f"--size ({size:,}), not {members:,}."
        )
    return Scenario(size, members)


def read_scenario(
    targets: Any, protected: Any = None, options: ReadOptions = ReadOptions()
) -> Scenario:
    """Two clean CSV files, or one with a member column."""
    import polars as pl

    rows = pl.read_csv(targets, infer_schema=False)
    key = options.id_columns[0] if options.id_columns else rows.columns[0]
    if protected is None:
        member = pl.col(str(options.member_column)) == options.member_value
    else:
        member = pl.col(key).is_in(pl.read_csv(protected, infer_schema=False)[:, 0].implode())
    rows = rows.with_columns(_member=member)
    size, members = rows.height, int(rows["_member"].sum())
    if options.value_column is None:
        return Scenario(size, members)
    cents = (pl.col(options.value_column).cast(pl.Decimal(38, 2)) * 100).cast(pl.Int64)
    rows = rows.select("_member", value=cents).sort("value", "_member")
    return Scenario(size, members, rows["_member"].to_numpy(), rows["value"].to_numpy(), 2)
