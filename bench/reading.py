"""What reading and matching two generated files costs, beside bare Polars.

Each reading runs in a process of its own, so that the peak memory is its own.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from anonpsi.inputs.assembly import from_two_inputs
from anonpsi.inputs.options import ReadOptions
from bench.costs import apart, medians, peak_memory
from bench.figures import Figure, growth, memory
from bench.settings import Settings

TITLE = "Reading and matching two generated files, in CPU time"

FORMS = {"e-mail addresses": "user{}@example.com", "numbers": "{}"}

Files = tuple[Path, Path]
Reader = Callable[[Path, Path], int]


def measure(settings: Settings) -> Iterator[Figure]:
    few = 30_000 if settings.quick else 1_000_000
    for form, template in FORMS.items():
        with _files(template, few) as small, _files(template, 10 * few) as large:
            bare_before, before, least, bare, after, peak = medians(partial(_read, small, large))
        yield growth(f"{10 * few:,} {form} a side, against bare Polars", bare, after)
        same = f"The same against {few:,} a side (bare Polars: {bare / bare_before:.1f} times)"
        yield growth(same, before, after)
        measured = f"{peak / least:.1f} times: {memory(peak)} against {memory(least)}"
        yield Figure("Its memory", measured)


@contextmanager
def _files(template: str, rows: int) -> Iterator[Files]:
    with TemporaryDirectory() as folder:
        files = Path(folder, "targets.csv"), Path(folder, "protected.csv")
        apart(_write, files, template, rows)
        yield files


def _read(*pairs: Files) -> Iterator[float]:
    """For each pair: the seconds that bare Polars takes, then our seconds and peak memory."""
    for files in pairs:
        bare_members, bare_seconds, _ = apart(_cost, _bare_polars, files)
        members, seconds, peak = apart(_cost, _anonpsi, files)
        if members != bare_members:
            raise RuntimeError(f"anonpsi finds {members} members, and Polars {bare_members}.")
        yield from (bare_seconds, seconds, peak)


def _write(files: Files, template: str, rows: int) -> None:
    """Two shuffled lists that have about a fifth of their people in common."""
    rng = np.random.default_rng(0)
    for file in files:
        people = pl.DataFrame({"person": rng.choice(5 * rows, rows, replace=False)})
        people.select(id=pl.format(template, "person")).write_csv(file)


def _cost(reader: Reader, files: Files) -> tuple[int, float, int]:
    """The members found, the seconds of CPU, and the peak memory in bytes."""
    start = time.process_time()
    members = reader(*files)
    return members, time.process_time() - start, peak_memory()


def _bare_polars(targets: Path, protected: Path) -> int:
    ours, theirs = (pl.read_csv(file, infer_schema=False) for file in (targets, protected))
    return ours.join(theirs, on="id", how="semi").height


def _anonpsi(targets: Path, protected: Path) -> int:
    return from_two_inputs(targets, protected, ReadOptions()).members
