"""From rows to people: who has no identifier, and which rows are one person's."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from anonpsi.inputs.matching.identifiers import Identifiers

PERSON = "person"


def has_identifier(identifiers: Sequence[Identifiers]) -> pl.Series:
    return pl.select(pl.any_horizontal(ids.text.is_not_null() for ids in identifiers)).to_series()


def person_keys(identifiers: Sequence[Identifiers]) -> pl.Series:
    """A key that a person's rows share, or null for a row with no identifier.

    A person is known by their first identifier. A row that lacks it belongs to whoever has its
    next one. Rows whose first identifiers differ stay apart, as a household may share a phone.
    """
    first, *later = (ids.text for ids in identifiers)
    if not later or not first.has_nulls():
        return first
    keys = "0 " + first
    for position, text in enumerate(later, 1):
        rows = pl.DataFrame({"key": keys, "text": text})
        orphans = text.filter(keys.is_null()).drop_nulls()
        owners = (
            rows.drop_nulls()
            .filter(pl.col("text").is_in(orphans.implode()))
            .group_by("text")
            .agg(owner=pl.col("key").min())
        )
        rows = rows.join(owners, on="text", how="left", maintain_order="left")
        keys = rows.select(pl.coalesce("key", "owner", f"{position} " + pl.col("text"))).to_series()
    return keys


def merge_rows(
    rows: pl.DataFrame, keys: pl.Series, repeated: pl.Series, merges: Sequence[pl.Expr]
) -> pl.DataFrame:
    """One row for each key. `merges` give all the columns of `rows`, for a person with several."""
    if not repeated.any():
        return rows
    several = rows.with_columns(keys.alias(PERSON)).filter(repeated)
    merged = several.group_by(PERSON).agg(merges).select(rows.columns)
    return pl.concat([rows.filter(~repeated), merged])


def count_people(keys: pl.Series, repeated: pl.Series | None = None) -> int:
    several = keys.filter(maybe_repeated(keys) if repeated is None else repeated)
    return len(keys) - len(several) + several.n_unique()


def maybe_repeated(keys: pl.Series) -> pl.Series:
    """Marks every row whose key occurs again, and by chance a few more. Null occurs once."""
    # Sorting hashes is ten times as fast as grouping text, and a hash seen once is one row's.
    hashes = keys.hash()
    ordered = np.sort(hashes.to_numpy())
    twice = pl.Series(ordered[1:][ordered[1:] == ordered[:-1]])
    return hashes.is_in(twice.implode()) & keys.is_not_null()
