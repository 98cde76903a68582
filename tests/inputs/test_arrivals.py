from datetime import date, datetime

import pandas as pd
import polars as pl
import pytest
from support import DATA, needs_data

from anonpsi.core.errors import InputError
from anonpsi.core.scenario import Cohort
from anonpsi.datasets.covid import covid_arrivals, covid_scenario
from anonpsi.inputs.arrivals import read_arrivals
from anonpsi.inputs.options import ReadOptions

COVID = DATA / "covid" / "corona_tested_individuals_ver_006.english.csv.zip"
DAYS = [datetime(2024, 1, 31, 23, 30), datetime(2024, 2, 2, 0, 15)]
COHORTS = (
    Cohort(date(2024, 1, 31), 1, 1),
    Cohort(date(2024, 2, 1), 0, 0),
    Cohort(date(2024, 2, 2), 1, 0),
)


def cohorts(source, **options):
    options = ReadOptions(date_column="day", member_column="ill", **options)
    return read_arrivals(source, options).cohorts


@pytest.mark.parametrize(
    "days",
    [
        *(
            [day.strftime(spelling) for day in DAYS]
            for spelling in (
                *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%y"),
                *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y %H:%M:%S GMT"),
                *("%Y-%m-%dT%H:%M:%S+02:00", "%m/%d/%Y %I:%M %p"),
            )
        ),
        ["45322", "45324.25"],
        ["1706743800", "1706832900"],
        ["31st January 2024", "2. Februar 2024"],
    ],
    ids=lambda days: days[0],
)
def test_the_usual_spellings_of_dates(file, days):
    assert cohorts(file(f'day,ill\n"{days[0]}",yes\n"{days[1]}",no\n')) == COHORTS


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_typed_dates(frame):
    assert cohorts(frame({"day": DAYS, "ill": [True, False]})) == COHORTS


def test_an_ambiguous_date_is_settled_by_the_option(file):
    path = file("day,ill\n01/01/2024,no\n01/02/2024,yes\n")
    with pytest.raises(InputError, match=r"line 3, column day: .* --date-order"):
        cohorts(path)
    assert cohorts(path, date_order="dmy")[-1].day == date(2024, 2, 1)
    assert cohorts(path, date_order="mdy")[-1].day == date(2024, 1, 2)


@pytest.mark.parametrize(
    ("day", "words"),
    [("2024-02-30", "not a date"), ("soon", "not a date"), ("1900-01-01", "longer than 3,660")],
)
def test_a_bad_date_is_refused_by_line(file, day, words):
    with pytest.raises(InputError, match=f"line 3, column day: .*{words}"):
        cohorts(file(f"day,ill\n2024-01-01,no\n{day},yes\n2024-01-02,no\n"))


def test_a_person_arrives_once_and_rows_with_no_date_are_left_out(file):
    content = "id,day,ill\n7,2024-02-02,yes\n7,2024-01-31,no\n8,2024-02-02,no\n9,None,yes\n"
    assert cohorts(file(content)) == COHORTS


def test_another_file_is_not_taken_for_the_papers(file):
    with pytest.raises(InputError, match="not the paper's COVID data"):
        covid_scenario(file("id,ill\n7,no\n"))


@needs_data
def test_the_covid_zip_reads_as_it_is():
    options = ReadOptions(member_column="corona_result", member_value="positive")
    arrivals = read_arrivals(COVID, options)
    assert sum(cohort.size for cohort in arrivals.cohorts) == 278_848
    assert arrivals.source.warnings == ()


@needs_data
def test_the_papers_people():
    days = covid_arrivals(COVID).cohorts
    assert (days[0].day, len(days)) == (date(2020, 3, 22), 40)
    assert (sum(day.size for day in days), sum(day.members for day in days)) == (255_668, 13_532)
    scenario = covid_scenario(COVID, features=True)
    assert (len(scenario.features), scenario.is_member.sum()) == (255_668, 13_532)
