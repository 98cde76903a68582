"""A file of people who arrive day by day, read into a timeline's truth."""

from dataclasses import replace
from typing import Any

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.core.scenario import Arrivals, Cohort
from anonpsi.inputs.assembly import rows_with_membership
from anonpsi.inputs.limits import MAX_DAYS
from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.parsing.cells import Kind, folded
from anonpsi.inputs.parsing.dates import read_dates
from anonpsi.inputs.remarks import Remarks
from anonpsi.inputs.tables import columns
from anonpsi.inputs.tables.sides import Uses, load_targets
from anonpsi.inputs.tables.table import Table


def read_arrivals(file: Any, options: ReadOptions) -> Arrivals:
    """One cohort for each day. A person with several rows arrives with the earliest."""
    remarks = Remarks()
    return arrivals_of(*load_targets(file, options, remarks), options, remarks)


def arrivals_of(table: Table, uses: Uses, options: ReadOptions, remarks: Remarks) -> Arrivals:
    column = _date_column(table) if uses.date is None else uses.date
    uses = replace(uses, date=column)
    rows, is_member = rows_with_membership(table, uses, options, remarks)
    days = read_dates(table, column, options.date_order)
    rows = rows.only(days.is_not_null(), "date", remarks)
    _check_span(rows.table, column, days.filter(rows.kept))
    people = pl.DataFrame({"day": days, "member": is_member}).filter(rows.kept)
    people = rows.merged(people, [pl.col("day").min(), pl.col("member").max()])
    by_day = people.group_by("day").agg(pl.len(), pl.col("member").sum()).sort("day")
    cohorts = by_day.upsample("day", every="1d").fill_null(0).rows()
    summary = rows.summary("targets", people.height, uses, remarks)
    source = remarks.source(summary, fingerprint=rows.fingerprint(is_member))
    return Arrivals(tuple(Cohort(*cohort) for cohort in cohorts), source)


def _date_column(table: Table) -> int:
    dated = [
        column
        for column in table.columns
        if columns.kind(table, column) is Kind.DATE or folded(table.heading(column)) == "date"
    ]
    if len(dated) != 1:
        raise InputError(f"Name the column of {table.name} that holds the dates: --date-column.")
    return dated[0]


def _check_span(table: Table, column: int, days: pl.Series) -> None:
    numbers = days.to_physical().to_numpy()
    if numbers.max() - numbers.min() >= MAX_DAYS:
        distance = (days.to_physical() - days.to_physical().median()).abs()
        raise table.refusal(
            column,
            distance == distance.max(),
            f"with this date the timeline is longer than {MAX_DAYS:,} days, the limit. Correct "
            "it, or remove the row.",
        )
