"""The paper's COVID-19 data: people tested in Israel in the spring of 2020."""

import zipfile
from pathlib import Path

import polars as pl

from anonpsi.core.scenario import Arrivals, Cohort, Scenario

FEATURES = ("cough", "fever", "sore_throat", "shortness_of_breath", "head_ache")


def _people(path: str | Path) -> pl.DataFrame:
    with zipfile.ZipFile(path) as archive:
        rows = pl.read_csv(archive.read(archive.namelist()[0]), null_values="None")
    rows = rows.drop_nulls(["gender", "cough", "fever"]).filter(pl.col("corona_result") != "other")
    return rows.with_columns(member=pl.col("corona_result") == "positive")


def covid_arrivals(path: str | Path) -> Arrivals:
    """The paper's 255,668 people, by the day of their test."""
    days = _people(path).group_by(day=pl.col("test_date").str.to_date())
    rows = days.agg(pl.len(), pl.col("member").sum()).sort("day").rows()
    return Arrivals(tuple(Cohort(*row) for row in rows))


def covid_scenario(path: str | Path, features: bool = False) -> Scenario:
    """The paper's 255,668 people, with their symptoms if `features`."""
    people = _people(path).sort(*FEATURES, "member")
    size, members = people.height, int(people["member"].sum())
    if not features:
        return Scenario(size, members)
    known = people.select(FEATURES).fill_null(0).cast(pl.Float64).to_numpy()
    return Scenario(size, members, people["member"].to_numpy(), features=known)
