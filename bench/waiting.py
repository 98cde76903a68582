"""How long a user waits, by the clock: for the demo, and for a long audit on one core and two."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from tempfile import TemporaryDirectory

from joblib import cpu_count

from bench.figures import Figure, duration, speed_up
from bench.playing import COMMON, time_a_trial
from bench.settings import Settings

TITLE = "Time by the clock, start-up included"

_LONG_AUDIT_SECONDS = 60


def measure(settings: Settings) -> Iterator[Figure]:
    yield Figure("`anonpsi --help`", "", duration(_wait_for("--help")))
    with TemporaryDirectory() as folder:
        # An empty cache makes the first run compile, as it does after installing.
        cache = {} if settings.quick else {"NUMBA_CACHE_DIR": os.path.join(folder, "cache")}
        for run in "the first run, which compiles", "a later run":
            seconds = _wait_for("demo", "--out", os.path.join(folder, "demo"), **cache)
            yield Figure(f"`anonpsi demo`, {run}", "Feels immediate", duration(seconds))
    yield _two_cores(settings)


def _two_cores(settings: Settings) -> Figure:
    if cpu_count() < 2:
        return Figure("Two cores against one", "", "This machine has one core.", "skipped")
    seconds, _ = time_a_trial("joint", COMMON, settings.trials(40))
    trials = settings.trials(round(_LONG_AUDIT_SECONDS / seconds))
    audit = (
        f"audit --size {COMMON.size} --members {COMMON.members} --attack joint --trials {trials}"
    )
    one, two = (_wait_for(*audit.split(), "--jobs", jobs) for jobs in "12")
    return speed_up(f"Two cores against one, on {trials:,} trials of `joint`", two, one, 1.7)


def _wait_for(*arguments: str, **environment: str) -> float:
    command, start = [sys.executable, "-m", "anonpsi", *arguments], time.perf_counter()
    ran = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if ran.returncode:
        raise RuntimeError(f"anonpsi {arguments[0]} failed: {ran.stderr}")
    return time.perf_counter() - start
