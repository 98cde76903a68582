"""`anonpsi audit` and `demo`, from the arguments to the exit status."""

import json
import math
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import DATA, needs_data

import anonpsi
from anonpsi.assessment import audit as auditing

SMALL = "audit --size 100 --members 20"
TOY = f"{SMALL} --attack toy --trials 3"


def test_json_stands_alone_and_has_the_promised_fields(run):
    ran = run(f"{TOY} --json --curve")
    report = ran.report
    [toy] = report["attacks"]
    assert (ran.status, report["schema"], report["strongest"]) == (0, 1, "toy")
    setting = {"size": 100, "members": 20, "budget": 20, "goal": "both"}
    assert report["scenario"].items() >= setting.items()
    assert toy["exposed"] == {"mean": 20, "low": 20, "high": 20, "p95": 20}
    assert toy["members"] + toy["non_members"] == pytest.approx(20)
    assert (toy["labelled"], toy["wrong"], toy["queries_used"]) == (20, 0, 20)
    assert all(point["exposed"] == point["budget"] for point in toy["curve"])
    assert 20 <= report["ceiling"] <= 100
    assert "Only the chosen attacks" in ran.err


@pytest.mark.parametrize(
    "inputs",
    [
        "targets.csv protected.csv --id-column id",
        "targets.csv --id-column id --member-column buyer --member-value yes",
    ],
)
def test_a_repeated_identifier_is_one_person(run, inputs):
    scenario = run(f"audit {inputs} --trials 2 --json").report["scenario"]
    assert (scenario["size"], scenario["members"]) == (3, 1)


def test_identifiers_are_text(run):
    Path("targets.csv").write_text("id\n00001\n00002\n3\n")
    Path("protected.csv").write_text("id\n1\n3\n")
    assert (
        run("audit targets.csv protected.csv --trials 2 --json").report["scenario"]["members"] == 1
    )


@pytest.mark.parametrize("trials", [1, 4])
@pytest.mark.parametrize(
    ("options", "exposed"),
    [
        ("--size 500 --members 0", 500),
        ("--size 500 --members 0 --goal members", 0),
        ("--size 500 --members 500", 500),
        ("--size 500 --members 500 --goal non-members", 0),
        ("--size 1 --members 0", 1),
        ("--size 1 --members 1 --budget 1", 1),
        ("--size 500 --members 50 --budget 0", 0),
        ("--size 500 --members 0 --budget 0", 0),
        ("--size 12 --members 5 --budget 50", 12),
        ("--size 12 --members 5 --budget 50 --goal members", 5),
    ],
)
def test_edges_get_right_answers_and_finite_intervals(run, options, exposed, trials):
    report = run(f"audit {options} --trials {trials} --json").report
    assert report["attacks"][0]["exposed"]["mean"] == exposed <= report["ceiling"]
    for attack in report["attacks"]:
        found = attack["exposed"]
        assert 0 <= found["low"] <= found["mean"] <= found["high"] < math.inf


def test_a_billion_targets(run):
    report = run("audit --size 1000000000 --members 20000000 --trials 2 --json").report
    assert 0 < report["attacks"][0]["exposed"]["mean"] < report["ceiling"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("audit", "Say what to audit"),
        ("audit --size 10 --members 11", "--size (10)"),
        ("audit --size 0 --members 0", "--size must be"),
        ("audit --size 10 --members -1", "--members must be"),
        ("audit --members 10", "needs --size"),
        ("audit --size ten --members 1", "--size"),
        ("audit targets.csv --size 10 --members 1", "not both"),
        ("audit targets.csv", "--member-column"),
        ("audit missing.csv protected.csv", "missing.csv"),
        ("audit '[bold]:x:.csv' protected.csv", "[bold]:x:.csv"),
        ("audit targets.csv protected.csv --id-column email", "email"),
        ("audit missing.csv protected.csv --trials 0", "--trials must be 1 or more"),
        (f"{SMALL} --value-column spend", "--value-column is about files"),
        (f"{SMALL} --budget -1", "--budget must be 0 or more"),
        (f"{SMALL} --budget 1000000000", "--budget must be 100,000 or less"),
        (f"{SMALL} --trials 1000000000", "--trials must be 1,000,000 or less"),
        (f"{SMALL} --attack best", "Choose from: toy, guo"),
        (f"{SMALL} --goal all", "Choose from: both"),
        (f"{SMALL} --seed -1", "--seed must be 0 or more"),
        (f"{SMALL} --jobs 0", "--jobs must be 1 or more"),
        (f"{SMALL} --scheduler ''", "needs an address"),
        (f"{SMALL} --epsilon 0", "--epsilon"),
        (f"{SMALL} --epsilon 1 --noise gaussian", "--delta"),
        (f"{SMALL} --lower 0.95", "below --upper"),
        (f"{SMALL} --sample-rate 0", "above 0"),
        (f"{SMALL} --work 0", "--work must be"),
        (f"{SMALL} --fail-above -1", "0 or more"),
        (f"{SMALL} --fail-above nan", "finite"),
        (f"{SMALL} --accept-warnings", "Add --fail-above"),
        (f"{SMALL} --out targets.csv/report", "Choose another folder"),
        (f"{SMALL} --budgte 3", "--budget"),
    ],
)
def test_bad_input_gets_status_2_and_a_message_before_any_trial(run, line, words, monkeypatch):
    monkeypatch.setattr(auditing, "measure_and_rank", pytest.fail)
    ran = run(line)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err
    assert "Traceback" not in ran.err


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--fail-above 20", 0, ""),
        ("--fail-above 19.5", 1, "more people are exposed"),
        ("--fail-above 0", 1, "more people are exposed"),
        ("--fail-above 50 --epsilon 1", 1, "not assessed"),
    ],
)
def test_the_gate(run, options, status, words):
    ran = run(f"{TOY} {options} --json")
    assert ran.status == status
    assert words in ran.err
    assert ran.report["limit"] is not None


def test_the_gate_does_not_pass_files_that_look_misread(run):
    Path("targets.csv").write_text("id\n00101\n00102\n00103\n")
    Path("protected.csv").write_text("id\n101\n102\n")
    line = "audit targets.csv protected.csv --goal members --trials 2 --fail-above 0"
    refused, accepted = run(line), run(f"{line} --accept-warnings")
    assert (refused.status, accepted.status) == (1, 0)
    assert "misread" in refused.err
    assert "Warning" in accepted.err


def test_out_writes_both_files_with_curves_even_if_the_gate_fails(run):
    ran = run(f"{TOY} --json --out a/b --fail-above 1")
    assert ran.status == 1
    assert json.loads(Path("a/b/report.json").read_text()) == ran.report
    assert ran.report["attacks"][0]["curve"]
    assert "<svg" in Path("a/b/report.html").read_text()


def test_the_recorded_command_repeats_the_run(run):
    Path("targets.csv").rename("my list.csv")
    first = run(
        "audit 'my list.csv' protected.csv --id-column id --exact-ids --budget 3 --epsilon 30 "
        "--goal members --attack actbayesian --upper 0.8 --trials 4 --seed 7 --curve --json "
        "--name 'A and B' --fail-above 900 --max-accuracy 1"
    ).report
    assert run(first["run"]["command"].removeprefix("anonpsi") + " --json").report == first


def test_a_real_protocol_defaults_to_few_trials(run):
    pytest.importorskip("private_set_intersection", reason="the extra 'openmined' is missing")
    report = run("audit --size 8 --members 2 --attack guo --engine openmined --json").report
    assert (report["run"]["trials"], report["run"]["engine"]) == (3, "openmined")


@pytest.mark.parametrize(("error", "status"), [(KeyError("ann"), 3), (KeyboardInterrupt(), 130)])
def test_a_failure_or_ctrl_c_is_no_traceback_and_no_verdict(run, monkeypatch, error, status):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(auditing, "measure_and_rank", fail)
    ran = run(f"{TOY} --out report")
    assert (ran.status, ran.out) == (status, "")
    assert not re.search(r"Traceback|\bann\b", ran.err)
    assert not Path("report").exists()


def test_the_demo_says_that_its_data_is_generated_and_writes_its_page(run):
    ran = run("demo --jobs 1 --trials 4")
    assert ran.status == 0
    assert "generated" in ran.out
    assert "report.html" in ran.err
    assert anonpsi.Report.load("anonpsi-demo").attacks[0].curve


def test_the_demo_takes_protections_and_records_them(run):
    report = run("demo --attack guo --min-input 50 --trials 2 --out here --json").report
    assert report["run"]["command"].startswith("anonpsi demo --budget 20 --min-input 50")


@needs_data
def test_the_real_files(run):
    files = shlex.join(str(DATA / "cdnow" / f"{n}.csv") for n in ("customers_1997", "buyers_1998"))
    ran = run(f"audit {files} --trials 5")
    assert "of 23,570 people in 20 runs" in ran.out
    assert "5,374" in ran.out
    assert (ran.status, ran.err) == (0, "")


def test_version(run):
    assert run("--version").out == f"anonpsi {anonpsi.__version__}\n"


def test_help_imports_no_heavy_library():
    program = [sys.executable, "-X", "importtime", "-m", "anonpsi", "--help"]
    done = subprocess.run(program, capture_output=True, text=True, check=True)
    assert "audit" in done.stdout
    assert not re.search(r"\| +(numba|polars|matplotlib|scipy)$", done.stderr, re.MULTILINE)


def test_a_terminal_that_knows_only_ascii_still_gets_its_result():
    program = [sys.executable, "-m", "anonpsi", *shlex.split(f"{TOY} --epsilon 1")]
    narrow = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert (
        b"assessed" in subprocess.run(program, capture_output=True, check=True, env=narrow).stdout
    )


@pytest.mark.parametrize(
    ("options", "status"), [("--fail-above 20 --json", 0), ("--fail-above 5", 1)]
)
def test_a_closed_pipe_does_not_change_the_status(options, status):
    reader, writer = os.pipe()
    os.close(reader)
    program = [sys.executable, "-m", "anonpsi", *shlex.split(f"{TOY} {options}")]
    assert subprocess.run(program, stdout=writer, stderr=writer).returncode == status
    os.close(writer)


def test_a_report_that_calls_itself_unreliable_fails(run):
    pytest.importorskip("private_set_intersection", reason="the extra 'openmined' is missing")
    ran = run(
        "audit --size 8 --members 2 --budget 2 --trials 1 --engine openmined --structure gcs "
        "--epsilon 1 --fail-above 1 --json"
    )
    assert (ran.status, ran.report["verdict"]["passed"]) == (1, False)
    assert "Nothing reliable" in ran.err
