"""Where trials run: in this process, on all cores, or on a cluster. The results are the same."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property, partial
from typing import Any, Protocol, Self, TypeVar

from threadpoolctl import threadpool_limits

from anonpsi.core.checks import check_whole
from anonpsi.core.errors import InputError
from anonpsi.execution.progress import ProgressBar, Stage

Item = TypeVar("Item")
Output = TypeVar("Output")

MAX_JOBS = 1024
# Starting workers takes a second or two, which less work than this would not win back.
_WORTH_STARTING_SECONDS = 4.0
_BATCH_SECONDS = 0.3
_LARGEST_BATCH = 500


class Pool(Protocol):
    """Other processes that do work."""

    @property
    def size(self) -> int: ...

    def map(self, function: Callable[[Item], Output], items: Iterable[Item]) -> Iterator[Output]:
        """Apply `function` to each item, and give the results in order."""


class Workers:
    """An ordered `map`. As a context manager, it stops on leaving whatever it started."""

    def __init__(
        self, jobs: int | None = None, scheduler: str | None = None, progress: bool = False
    ) -> None:
        if jobs is not None:
            check_whole("--jobs", jobs, 1, MAX_JOBS)
            if scheduler is not None:
                raise InputError("--jobs counts this machine's cores. With --scheduler, omit it.")
        self._jobs, self._scheduler = jobs, scheduler
        self._bar = ProgressBar(shown=progress)
        self._exits = ExitStack()
        self._pool: Pool | None = None
        self._seconds_here = 0.0

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            from anonpsi.execution.cluster import connect

            self._pool = self._exits.enter_context(connect(self._scheduler))
        # Threaded linear algebra would round differently here than in a one-thread worker.
        self._exits.enter_context(threadpool_limits(1))
        self._exits.enter_context(self._bar)
        return self

    def __exit__(self, *error: Any) -> None:
        self._pool = None
        self._exits.__exit__(*error)

    def map(
        self,
        function: Callable[[Item], Output],
        items: Iterable[Item],
        label: str | Stage = "Trials",
    ) -> Iterator[Output]:
        """Apply `function` to each item, and give the results in order as they come."""
        listed = items if isinstance(items, Sequence) else list(items)
        stage = label if isinstance(label, Stage) else Stage(label)
        return self._bar.track(self._results(function, listed), len(listed), stage)

    def start_now(self) -> None:
        """Use every core from the next item on, where a single item is known to take seconds."""
        if self._pool is None and self._cores > 1:
            from anonpsi.execution.cores import start

            self._pool = self._exits.enter_context(start(self._cores))

    def _results(
        self, function: Callable[[Item], Output], items: Sequence[Item]
    ) -> Iterator[Output]:
        done, seconds, slowest = 0, 0.0, 0.0
        while self._pool is None and done < len(items):
            start = time.perf_counter()
            result = function(items[done])
            took = time.perf_counter() - start
            yield result
            # The slowest item is left out: it paid for compiling and planning, which do not recur.
            recurring, slowest = min(took, slowest), max(took, slowest)
            done, seconds = done + 1, seconds + recurring
            self._seconds_here += recurring
            left = len(items) - done
            # Many short maps add up too: what has been spent is the best guess of what is to come.
            foreseen = max(seconds / (done - 1) * left if done > 2 else 0.0, self._seconds_here / 2)
            if left and foreseen > _WORTH_STARTING_SECONDS:
                self.start_now()
        if self._pool is not None and done < len(items):
            yield from _in_batches(self._pool, function, items[done:])

    @cached_property
    def _cores(self) -> int:
        if self._jobs is not None:
            return self._jobs
        from joblib import cpu_count

        return int(cpu_count())


def _in_batches(
    pool: Pool, function: Callable[[Item], Output], items: Sequence[Item]
) -> Iterator[Output]:
    """Batches are long enough to save messages, and short enough for progress and Ctrl-C."""
    workers, fitting = pool.size, 1

    def batches() -> Iterator[Sequence[Item]]:
        start = 0
        while start < len(items):
            # The last ones shrink, so that all workers end together.
            size = min(fitting, math.ceil((len(items) - start) / (3 * workers)))
            yield items[start : start + size]
            start += size

    for seconds, results in pool.map(partial(_apply, function), batches()):
        fitting = min(math.ceil(len(results) * _BATCH_SECONDS / max(seconds, 1e-6)), _LARGEST_BATCH)
        yield from results


def _apply(function: Callable[[Item], Output], batch: Sequence[Item]) -> tuple[float, list[Output]]:
    start = time.perf_counter()
    results = [function(item) for item in batch]
    return time.perf_counter() - start, results
