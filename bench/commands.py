"""Running anonpsi as a user does, for its time by the clock and its memory."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import Any

import psutil

_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak: int
    """In bytes, of the command and its workers together."""
    output: bytes

    @property
    def report(self) -> dict[str, Any]:
        return json.loads(self.output)


def run_command(*arguments: str, **environment: str) -> Cost:
    wants_json = ["--json"] * (arguments[0] in ("audit", "advise"))
    command = [sys.executable, "-m", "anonpsi", *arguments, *wants_json]
    start, peak = time.perf_counter(), 0
    with TemporaryFile() as output, TemporaryFile() as errors:
        process = psutil.Popen(command, env=os.environ | environment, stdout=output, stderr=errors)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                every = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in every))
            time.sleep(_POLL_SECONDS)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(f"anonpsi {arguments[0]}: {errors.read().decode()}")
        return Cost(seconds, peak, output.read())
