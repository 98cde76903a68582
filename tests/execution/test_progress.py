import itertools
import signal
import subprocess
import sys

from anonpsi.assessment.plan import Plan
from anonpsi.core.scenario import Scenario
from anonpsi.execution import progress
from anonpsi.execution.progress import ProgressBar, Stage
from anonpsi.protocols.deployment import Deployment


def lines(monkeypatch, capsys, seconds_a_tick, shown=True):
    ticks = itertools.count(step=seconds_a_tick)
    clock = type("Clock", (), {"monotonic": staticmethod(lambda: next(ticks))})
    monkeypatch.setattr(progress, "time", clock)
    with ProgressBar(shown) as bar:
        assert list(bar.track(range(3), 3, Stage("joint", after=3))) == [0, 1, 2]
    return capsys.readouterr().err.splitlines()


def test_with_no_terminal_only_long_work_gives_the_time_left(monkeypatch, capsys):
    assert lines(monkeypatch, capsys, 60)[0] == "joint: 1 of 6 done, at most 5 min left."
    assert lines(monkeypatch, capsys, 0.1) == []
    assert lines(monkeypatch, capsys, 60, shown=False) == []


def test_long_work_is_announced():
    def notice(size, budget):
        return Plan(Scenario(size, 10), Deployment(budget=budget)).why_slow()

    assert "up to 15 trials" in notice(10**6, 10_000)
    assert notice(10**6, 20) is None and notice(100, 10_000) is None


def test_sigterm_stops_an_audit_quietly():
    options = "--size 1000000 --members 500000 --budget 1000 --attack toy --trials 1000000 --jobs 1"
    command = [sys.executable, "-m", "anonpsi", "audit", *options.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "This can take minutes" in process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 143
