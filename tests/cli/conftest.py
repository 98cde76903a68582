import json
import math
import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest

from anonpsi.cli import main
from anonpsi.execution import progress


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def report(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Whether a line of progress is written depends on how fast the machine is.
    monkeypatch.setattr(progress, "_WORTH_A_LINE_SECONDS", math.inf)
    monkeypatch.setenv("COLUMNS", "200")
    monkeypatch.delenv("ANONPSI_TRACEBACK", raising=False)
    Path("targets.csv").write_text("id,buyer\nann,yes\nbob,no\nbob,no\ncy,no\n")
    Path("protected.csv").write_text("id\nann\nann\ndee\n")

    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(shlex.split(line))
        return Ran(stopped.value.code, *capsys.readouterr())

    return run
