import json
import shlex
from pathlib import Path

import pytest
from support import DATA, needs_data

from anonpsi.cli import main

COLUMNS = "--date-column seen --member-column result --member-value positive"
SMALL = f"people.csv {COLUMNS} --per-day 2 --attack toy --trials 3"


@pytest.fixture
def timeline(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"person{number},2024-03-{day:02},{'negative' if number % 4 else 'positive'}"
        for number, day in enumerate([1] * 10 + [3] * 10)
    ]
    Path("people.csv").write_text("\n".join(["id,seen,result", *rows]))

    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(["timeline", *shlex.split(line)])
        return stopped.value.code, *capsys.readouterr()

    return run


def test_json_has_an_audits_form_with_a_point_for_each_day(timeline):
    status, out, _ = timeline(f"{SMALL} --json")
    report = json.loads(out)
    assert (status, report["kind"], report["strongest"]) == (0, "timeline", "toy")
    setting = {"size": 20, "members": 5, "budget": 6, "per_day": 2, "days": 3}
    assert report["scenario"].items() >= setting.items()
    curve = report["attacks"][0]["curve"]
    assert [(point["day"], point["exposed"]) for point in curve] == [(1, 2), (2, 4), (3, 6)]
    assert "person1" not in out


def test_the_recorded_command_gives_the_same_report(timeline):
    report = json.loads(timeline(f"{SMALL} --goal members --seed 5 --json")[1])
    again = report["run"]["command"].removeprefix("anonpsi timeline")
    assert json.loads(timeline(f"{again} --json")[1]) == report


@pytest.mark.parametrize(("limit", "status"), [(5, 1), (6, 0)])
def test_the_gate_judges_the_last_day(timeline, limit, status):
    assert timeline(f"{SMALL} --fail-above {limit}")[0] == status


def test_out_writes_the_record_and_the_page(timeline):
    assert timeline(f"{SMALL} --out report")[0] == 0
    assert {file.name for file in Path("report").iterdir()} == {"report.json", "report.html"}


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (f"absent.csv {COLUMNS}", "absent.csv"),
        ("people.csv --date-column seen", "--member-column"),
        (f"people.csv {COLUMNS} --date-column when", "when"),
        (f"people.csv {COLUMNS} --per-day -1", "--per-day"),
        (f"people.csv {COLUMNS} --per-day 50000", "--per-day"),
        (f"people.csv {COLUMNS} --trials 0", "--trials"),
        (f"people.csv {COLUMNS} --attack nobody", "dypathblazer"),
        (f"people.csv {COLUMNS} --goal all", "non-members"),
    ],
)
def test_a_refusal_names_what_to_change(timeline, line, names):
    status, out, err = timeline(line)
    assert (status, out) == (2, "")
    assert names in err


@needs_data
def test_the_covid_zip_reads_as_it_is(timeline):
    [covid] = (DATA / "covid").glob("*.zip")
    columns = "--date-column test_date --member-column corona_result --member-value positive"
    _, out, _ = timeline(f"{shlex.quote(str(covid))} {columns} --attack toy --trials 1 --json")
    report = json.loads(out)
    assert report["scenario"].items() >= {"size": 278_848, "members": 14_729, "days": 51}.items()
    assert report["attacks"][0]["exposed"]["mean"] == 510
