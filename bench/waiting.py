"""How long a new user waits, and what a large list costs."""

import os
from collections.abc import Iterator
from tempfile import TemporaryDirectory

from bench.commands import run_command
from bench.figures import Figure, duration, memory
from bench.settings import Settings

TITLE = "Start-up and size, by the clock"


def measure(settings: Settings) -> Iterator[Figure]:
    yield Figure("`anonpsi --help`", duration(run_command("--help").seconds))
    with TemporaryDirectory() as folder:
        # An empty cache makes the first run compile, as it does after installing.
        cache = {} if settings.quick else {"NUMBA_CACHE_DIR": os.path.join(folder, "cache")}
        for run in "the first run, which compiles", "a later run":
            cost = run_command("demo", "--out", os.path.join(folder, "demo"), **cache)
            yield Figure(f"`anonpsi demo`, {run}", duration(cost.seconds))
    trials = settings.trials(50)
    for name, size in ("100,000", 10**5), ("a billion", 10**9):
        options = f"--size {size} --members {size // 50} --trials {trials} --jobs 1"
        cost = run_command("audit", *options.split())
        where = f"An audit of {name} targets by `--size`, {trials} trials on one core"
        yield Figure(where, f"{duration(cost.seconds)}, {memory(cost.peak)}")
