import io
import os
import signal
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import anonpsi
from anonpsi.execution import workers as module
from anonpsi.execution.workers import Workers


@pytest.fixture
def eager(monkeypatch):
    """Start processes however little work there is."""
    monkeypatch.setattr(module, "_WORTH_STARTING_SECONDS", -1)


def test_short_work_starts_no_process():
    with Workers(jobs=2) as workers:
        assert set(workers.map(lambda _: os.getpid(), range(100))) == {os.getpid()}


def test_other_processes_keep_the_order_and_use_one_thread_each(eager):
    def work(item):
        np.ones((2, 2)) @ np.ones(2)
        return item, os.getpid(), max(pool["num_threads"] for pool in threadpool_info())

    with Workers(jobs=2) as workers:
        items, processes, threads = zip(*workers.map(work, range(40)), strict=True)
    assert items == tuple(range(40))
    assert processes[-1] != os.getpid()
    assert set(threads) == {1}


def test_one_seed_gives_one_report_for_any_jobs(eager):
    settings = {"size": 300, "members": 60, "budget": 6, "trials": 12, "curve": True}
    assert anonpsi.audit(**settings, jobs=2).result == anonpsi.audit(**settings, jobs=1).result


def test_a_workers_error_reaches_the_caller(eager):
    def work(item):
        if item == 30:
            raise anonpsi.InputError("Say what to do.")

    with pytest.raises(anonpsi.InputError, match="what to do"), Workers(jobs=2) as workers:
        list(workers.map(work, range(40)))


def test_ctrl_c_is_left_to_the_main_process(eager):
    before = signal.getsignal(signal.SIGINT)
    with Workers(jobs=2) as workers:
        handlers = list(workers.map(signal.getsignal, [signal.SIGINT] * 10))
        assert signal.getsignal(signal.SIGINT) == before
    assert handlers[-1] == signal.SIG_IGN


def test_work_that_cannot_be_sent_is_refused_with_the_way_out(eager):
    lock = threading.Lock()
    with pytest.raises(anonpsi.InputError, match="jobs=1"), Workers(jobs=2) as workers:
        list(workers.map(lambda _: lock.locked(), range(10)))


def test_memory_is_flat_in_trials():
    def peak(trials):
        tracemalloc.start()
        anonpsi.audit(size=100, members=30, budget=1, attacks=["toy"], trials=trials, jobs=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(1000) < peak(100) + 10_000


def test_progress_goes_to_a_terminals_standard_error(monkeypatch, capsys):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setenv("TERM", "xterm")
    with Workers(jobs=1, progress=True) as workers:
        assert list(workers.map(abs, [-1, -2], "[bold]label")) == [1, 2]
    assert "[bold]label" in sys.stderr.getvalue()
    assert capsys.readouterr().out == ""
