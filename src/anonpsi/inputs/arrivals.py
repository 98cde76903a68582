"""A file of people who arrive day by day, read into a timeline's truth."""

import zipfile
from typing import Any

import polars as pl

from anonpsi.core.scenario import Arrivals, Cohort
from anonpsi.inputs.options import ReadOptions


def read_arrivals(file: Any, options: ReadOptions) -> Arrivals:
    """One cohort for each day."""
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            file = archive.read(archive.namelist()[0])
    rows = pl.read_csv(file, infer_schema=False)
    member = pl.col(str(options.member_column)) == options.member_value
    days = rows.group_by(pl.col(str(options.date_column)).str.to_date().alias("day"))
    return Arrivals(
        tuple(Cohort(*row) for row in days.agg(pl.len(), member.sum()).sort("day").rows())
    )
