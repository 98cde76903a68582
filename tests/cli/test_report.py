import json
from pathlib import Path

import pytest

from anonpsi.cli import main
from anonpsi.report.report import Report

SAMPLE = Path(__file__).parents[1] / "report" / "samples" / "audit.json"


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["report", *map(str, arguments)])
    return stop.value.code


def test_the_page_is_drawn_again(tmp_path, capsys):
    assert run(SAMPLE, "--out", tmp_path) == 0
    assert (tmp_path / "report.html").read_text("utf-8") == Report.load(SAMPLE).to_html()
    assert Report.load(tmp_path) == Report.load(SAMPLE)
    assert capsys.readouterr().out.startswith("A partner can expose")


def test_the_record_that_is_read_is_never_rewritten(tmp_path):
    text = json.dumps(json.loads(SAMPLE.read_text()) | {"later": 1})
    (tmp_path / "report.json").write_text(text)
    assert run(tmp_path, "--out", tmp_path) == 0
    assert (tmp_path / "report.json").read_text() == text
    assert (tmp_path / "report.html").exists()


def test_a_damaged_file_gets_one_message_and_status_2(tmp_path, capsys):
    (tmp_path / "cut.json").write_bytes(SAMPLE.read_bytes()[:200])
    assert run(tmp_path / "cut.json", "--out", tmp_path / "out") == 2
    assert "is damaged" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_schema_needs_no_file(capsys):
    assert run("--schema") == 0
    assert json.loads(capsys.readouterr().out)["properties"]["schema"]["const"] == 1
