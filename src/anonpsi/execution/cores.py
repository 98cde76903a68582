"""Worker processes on this machine."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pickle import PicklingError
from typing import TypeVar

from joblib import Parallel, delayed, parallel_config

from anonpsi.core.errors import InputError

Item = TypeVar("Item")
Output = TypeVar("Output")


@dataclass(frozen=True)
class Cores:
    size: int
    parallel: Parallel

    def map(self, function: Callable[[Item], Output], items: Iterable[Item]) -> Iterator[Output]:
        try:
            yield from self.parallel(map(delayed(function), items))
        except PicklingError as error:
            raise InputError(
                "An attack or a protection of yours cannot be sent to other processes. "
                "Make it picklable, or pass jobs=1."
            ) from error


@contextmanager
def start(size: int) -> Iterator[Cores]:
    """`size` processes of one thread each. Large arrays reach them as shared memory."""
    with parallel_config("loky", inner_max_num_threads=1):
        # Copy-on-write keeps the arrays writable, so that kernels need no second signature.
        parallel = Parallel(size, return_as="generator", batch_size=1, mmap_mode="c")
    with parallel, warnings.catch_warnings():
        # joblib takes 300 MB of compiled code and plans for a leak, and replaces the worker. No
        # work is lost by that.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        with _ctrl_c_ignored():
            starting = parallel(delayed(int)() for _ in range(size))
        list(starting)
        yield Cores(size, parallel)


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """Processes started meanwhile inherit this. We stop them, so that none prints a traceback."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
