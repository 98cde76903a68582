"""The paper's COVID-19 data (section VI): people tested in Israel in the spring of 2020."""

from dataclasses import replace
from pathlib import Path

from anonpsi.core.errors import InputError
from anonpsi.core.scenario import Arrivals, Scenario
from anonpsi.inputs.arrivals import arrivals_of
from anonpsi.inputs.assembly import from_one_table
from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.remarks import Remarks
from anonpsi.inputs.tables.columns import by_name
from anonpsi.inputs.tables.sides import Uses, load_targets
from anonpsi.inputs.tables.table import Table

FEATURES = (
    *("cough", "fever", "sore_throat", "shortness_of_breath", "head_ache"),
    *("age_60_and_above", "gender", "test_indication"),
)

_OPTIONS = ReadOptions(member_column="corona_result", member_value="positive")


def covid_arrivals(path: str | Path) -> Arrivals:
    """The paper's 255,668 people, by the day of their test. Members tested positive."""
    remarks = Remarks()
    table, uses = _papers_people(path, remarks)
    return arrivals_of(table, replace(uses, date=_column(table, "test_date")), _OPTIONS, remarks)


def covid_scenario(path: str | Path, features: bool = False) -> Scenario:
    """The same people all at once; with `features`, also their symptoms, age, sex and reason
    for the test."""
    remarks = Remarks()
    table, uses = _papers_people(path, remarks)
    if features:
        uses = replace(uses, features=tuple(_column(table, name) for name in FEATURES))
    return from_one_table(table, uses, _OPTIONS, remarks)


def _papers_people(path: str | Path, remarks: Remarks) -> tuple[Table, Uses]:
    table, _ = load_targets(path, ReadOptions(), remarks)
    result = _column(table, "corona_result")
    kept = table.filled(result).is_in(["positive", "negative"]).fill_null(False)
    for name in "gender", "cough", "fever":
        kept &= table.filled(_column(table, name)).is_not_null()
    remarks.notes.append(
        f"{table.name}: to get the paper's people, {(~kept).sum():,} of {len(kept):,} rows are "
        "left out: those with no clear result, or with gender, cough or fever missing."
    )
    return table.where(kept), Uses(member=result)


def _column(table: Table, name: str) -> int:
    if (column := by_name(table, name)) is None:
        raise InputError(
            f"{table.name} has no column {name}, so it is not the paper's COVID data. Give "
            "--covid the file corona_tested_individuals_ver_006.english.csv, or its zip."
        )
    return column
