"""What the partner knows about each target, as columns of numbers."""

import polars as pl

from anonpsi.inputs.limits import check_shape
from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.parsing.amounts import read_numbers, share_of_numbers
from anonpsi.inputs.parsing.cells import Kind, usual_kind
from anonpsi.inputs.parsing.dates import read_dates
from anonpsi.inputs.remarks import Remarks, counted
from anonpsi.inputs.tables.table import Table

MAX_LEVELS = 64


def read_feature(
    table: Table, column: int, options: ReadOptions, remarks: Remarks
) -> list[pl.Series]:
    """One column for numbers or dates, and one 0/1 column for each level of anything else."""
    text = table.filled(column)
    label = f"{table.name}, column {table.label(column)}"
    if text.n_unique() == 1:
        remarks.warnings.append(
            f"{label} is the same for everybody, so as a feature it tells the partner nothing."
        )
    if usual_kind(table.sample(column)) is Kind.DATE:
        numbers = read_dates(table, column, options.date_order)
    elif share_of_numbers(text) > 0.9:
        numbers = read_numbers(table, column, options.decimal, remarks)
    else:
        return _levels(text.str.to_lowercase().fill_null(""), label, remarks)
    numbers = numbers.to_physical().cast(pl.Float64)
    if (is_huge := numbers.is_infinite()).any():
        raise table.refusal(column, is_huge, "the number is too large. Use a larger unit.")
    if not numbers.has_nulls():
        return [numbers]
    remarks.notes.append(
        f"{label}: the median stands in for {counted(numbers.null_count(), 'missing number')}, "
        "and being missing is a feature of its own."
    )
    return [numbers.fill_null(numbers.median() or 0), numbers.is_null().cast(pl.Float64)]


def _levels(text: pl.Series, label: str, remarks: Remarks) -> list[pl.Series]:
    counts = text.alias("level").value_counts().sort("count", "level", descending=[True, False])
    if counts.height > MAX_LEVELS:
        remarks.warnings.append(
            f"{label} has {counts.height:,} different values, and only the {MAX_LEVELS} commonest "
            "are told apart. A partner could learn more from it. Group its values, or give a score."
        )
    levels = counts["level"].head(MAX_LEVELS).sort()
    check_shape(label, len(text), len(levels))
    return [(text == level).cast(pl.Float64) for level in levels]
