"""What replaying a log costs, beside DuckDB running the same queries once.

Each side runs in a process of its own, reads the same Parquet files, and may use every core.
"""

import resource
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import polars as pl

import anonpsi
from bench.costs import apart, peak_memory
from bench.figures import Figure, growth, memory
from bench.settings import Settings

TITLE = "Replaying a generated log"

_JOIN = "FROM targets JOIN protected USING (id)"


def measure(settings: Settings) -> Iterator[str | Figure]:
    size, count = (2_000, 6) if settings.quick else (1_000_000, 1_000)
    yield (
        f"{count:,} different queries on {size:,} targets, a fifth of them members: counts and "
        "sums over segments, counts by region with a threshold, counts of random samples, and two "
        "counts that differ by one person. Each side is timed once, reading the files included."
    )
    with TemporaryDirectory() as name:
        folder, log = Path(name), queries(size, count)
        apart(write_people, folder, size)
        bare, _ = apart(cost, run_once, folder, log)
        seconds, (peak, found) = apart(cost, replay, folder, log)
    yield growth("Time by the clock, against DuckDB running each query once", bare, seconds)
    yield Figure("Peak memory of both processes, added up", memory(peak))
    yield Figure("Result", found)


def write_people(folder: Path, size: int) -> None:
    rng = np.random.default_rng(0)
    people = pl.DataFrame(
        {
            "id": rng.permutation(size),
            "region": rng.integers(0, 12, size),
            "age": rng.integers(18, 80, size),
            "spend": rng.lognormal(3.5, 1, size).round(2),
        }
    )
    people.write_parquet(folder / "targets.parquet")
    people.filter(rng.random(size) < 0.2).select("id").write_parquet(folder / "protected.parquet")


def queries(size: int, count: int) -> list[str]:
    rng, log = np.random.default_rng(0), []
    for number in range(count - 2):
        youngest = rng.integers(18, 60)
        segment = f"age BETWEEN {youngest} AND {youngest + rng.integers(5, 20)}"
        segment += f" AND spend >= {5 * (number // 10 % 20)}"
        kinds = (
            f"SELECT count(*) {_JOIN} WHERE {segment} AND region <> {number % 12}",
            f"SELECT count(DISTINCT id) {_JOIN} WHERE {segment}",
            f"SELECT count(*), sum(spend) {_JOIN} WHERE {segment}",
            f"SELECT region, count(*) {_JOIN} WHERE {segment} GROUP BY 1 HAVING count(*) >= 100",
            f"SELECT count(DISTINCT id) {_JOIN} WHERE hash(id + {number * size}) % 2 = 0",
        )
        log.append(f"{kinds[number % 5]} -- {number}")
    for place, last in (count // 3, size // 2), (2 * count // 3, size // 2 + 1):
        log.insert(place, f"SELECT count(*) {_JOIN} WHERE id < {last}")
    return log


def cost(work: Callable[[Path, list[str]], object], folder: Path, log: list[str]) -> tuple:
    start = time.perf_counter()
    outcome = work(folder, log)
    return time.perf_counter() - start, outcome


def run_once(folder: Path, log: list[str]) -> None:
    database = duckdb.connect()
    for table in "targets", "protected":
        database.execute(
            f"CREATE TABLE {table} AS FROM read_parquet(?)", [f"{folder / table}.parquet"]
        )
    for query in log:
        database.execute(query).fetchall()


def replay(folder: Path, log: list[str]) -> tuple[int, str]:
    warnings.simplefilter("ignore")  # The result says all that they do.
    found = anonpsi.replay(folder / "targets.parquet", folder / "protected.parquet", queries=log)
    own, children = (
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    sets = "; ".join(" and ".join(map(str, each.lines)) for each in found.replay.harmful_sets)
    return round(peak_memory() * (1 + children / own)), (
        f"{found.attacks[0].exposed.mean:,.0f} exposed (by queries {sets}), "
        f"{found.replay.undecided:,} undecided, {found.replay.skipped} queries skipped"
        + ", marked as a lower bound"
        * found.replay.is_lower_bound
    )
