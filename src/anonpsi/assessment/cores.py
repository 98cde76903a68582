"""Worker processes on this machine."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from joblib import Parallel, delayed, parallel_config

Item = TypeVar("Item")
Output = TypeVar("Output")


@dataclass(frozen=True)
class Cores:
    size: int
    parallel: Parallel

    def map(self, function: Callable[[Item], Output], items: Iterable[Item]) -> Iterator[Output]:
        yield from self.parallel(map(delayed(function), items))


@contextmanager
def start(size: int) -> Iterator[Cores]:
    """`size` processes of one thread each. Large arrays reach them as shared memory."""
    with parallel_config("loky", inner_max_num_threads=1):
        # Copy-on-write keeps the arrays writable, so that kernels need no second signature.
        parallel = Parallel(size, return_as="generator", batch_size=1, mmap_mode="c")
    with parallel:
        yield Cores(size, parallel)
