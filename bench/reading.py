"""What reading and matching two generated files costs, beside bare Polars.

Each reading runs in a process of its own, so that the peak memory is its own.
"""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from anonpsi.inputs.assembly import from_two_inputs
from anonpsi.inputs.options import ReadOptions

FORMS = {"e-mail addresses": "user{}@example.com", "numbers": "{}"}

Reader = Callable[[Path, Path], int]


def measure(quick: bool) -> list[tuple[str, str]]:
    """What was measured, and its figure."""
    sizes = (100_000, 1_000_000) if quick else (1_000_000, 10_000_000)
    figures = []
    for form, template in FORMS.items():
        costs = []
        for rows in sizes:
            with TemporaryDirectory() as folder:
                files = Path(folder, "targets.csv"), Path(folder, "protected.csv")
                _apart(_write, files, template, rows)
                bare_members, bare_seconds, _ = _apart(_cost, _bare_polars, files)
                members, seconds, memory = _apart(_cost, _anonpsi, files)
            if members != bare_members:
                raise RuntimeError(f"anonpsi finds {members} members, and Polars {bare_members}.")
            costs.append((seconds, memory))
            figures.append(
                (
                    f"Reading and matching {rows:,} {form} a side",
                    f"{seconds:.2f} s of CPU, {seconds / bare_seconds:.1f} times bare Polars' "
                    f"{bare_seconds:.2f} s; {memory / 2**20:,.0f} MiB",
                )
            )
        more_time, more_memory = np.divide(costs[1], costs[0])
        growth = f"{more_time:.1f} times the time, {more_memory:.1f} times the memory"
        figures.append((f"Reading ten times as many {form}", growth))
    return figures


def _apart(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def _write(files: tuple[Path, Path], template: str, rows: int) -> None:
    """Two shuffled lists that have about a fifth of their people in common."""
    rng = np.random.default_rng(0)
    for file in files:
        people = pl.DataFrame({"person": rng.choice(5 * rows, rows, replace=False)})
        people.select(id=pl.format(template, "person")).write_csv(file)


def _cost(reader: Reader, files: tuple[Path, Path]) -> tuple[int, float, int]:
    """The members found, the seconds of CPU, and the peak memory in bytes."""
    start = time.process_time()
    members = reader(*files)
    seconds = time.process_time() - start
    unit = 1 if sys.platform == "darwin" else 1024
    return members, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def _bare_polars(targets: Path, protected: Path) -> int:
    ours, theirs = (pl.read_csv(file, infer_schema=False) for file in (targets, protected))
    return ours.join(theirs, on="id", how="semi").height


def _anonpsi(targets: Path, protected: Path) -> int:
    return from_two_inputs(targets, protected, ReadOptions()).members


if __name__ == "__main__":
    for measured, figure in measure(quick="--quick" in sys.argv):
        print(f"{measured}: {figure}")
