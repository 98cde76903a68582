"""Workers on a Dask cluster that the user runs."""

from __future__ import annotations

import logging
import operator
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, TypeVar

from anonpsi.core.errors import InputError

Item = TypeVar("Item")
Output = TypeVar("Output")

CONNECT_SECONDS = 5.0
NO_WORKER_SECONDS = 30.0
_POLL_SECONDS = 1.0
_TASKS_A_THREAD = 3


@dataclass(frozen=True)
class Cluster:
    """Tasks carry all that they need, so Dask can run those of a lost worker again elsewhere."""

    client: Any

    @property
    def size(self) -> int:
        return max(self._threads(), 1)

    def map(self, function: Callable[[Item], Output], items: Iterable[Item]) -> Iterator[Output]:
        waiting: deque[Any] = deque()
        most_waiting = _TASKS_A_THREAD * self.size
        with warnings.catch_warnings():
            # Dask would have us scatter large data, but it cannot restore that after a loss.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = self.client.submit(_checked, version("anonpsi"), function, pure=False)
        for item in items:
            waiting.append(self.client.submit(operator.call, shared, item, pure=False))
            if len(waiting) >= most_waiting:
                yield self._result(waiting.popleft())
        while waiting:
            yield self._result(waiting.popleft())

    def _threads(self) -> int:
        try:
            return sum(self.client.nthreads().values())
        except (OSError, RuntimeError, AttributeError) as error:
            raise InputError(_LOST) from error

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        last_worker_seen = time.monotonic()
        try:
            while not future.done():
                with suppress(TimeoutError):
                    future.exception(timeout=_POLL_SECONDS)
                if future.done() or self._threads():
                    last_worker_seen = time.monotonic()
                elif time.monotonic() - last_worker_seen > NO_WORKER_SECONDS:
                    raise InputError(
                        "The Dask cluster has no workers. Start some with `dask worker ADDRESS`, "
                        "or leave --scheduler out."
                    )
            # The scheduler wraps the error that it gets from unpacking a task.
            if isinstance(cause := getattr(future.exception(), "__cause__", None), ImportError):
                raise cause
            return future.result()
        except FutureCancelledError as error:
            raise InputError(_LOST) from error
        except ImportError as error:
            raise InputError(
                f"The Dask cluster cannot import {error.name}. Install it on the scheduler and on "
                "every worker."
            ) from error
        except KilledWorker as error:
            raise InputError(
                "One Dask worker after another died on the same trials. See their logs: they may "
                "need more memory."
            ) from error


_LOST = "The connection to the Dask scheduler was lost. Start it again, or leave --scheduler out."


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Leaving the context cancels our tasks, and leaves the cluster running."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. In a checkout of anonpsi, run: pip install '.[cluster]'"
        ) from error
    if not address.strip():  # Dask would take that as a wish for a new cluster of its own.
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    with _quiet("distributed.client", "distributed.comm", "distributed.batched"):
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Check the address, which looks like "
                "tcp://127.0.0.1:8786, or leave --scheduler out to use this machine."
            ) from error
        with client:
            yield Cluster(client)


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    """Dask logs tracebacks for failures that we report in one line."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _checked(expected: str, function: Callable[[Item], Output]) -> Callable[[Item], Output]:
    if (found := version("anonpsi")) != expected:
        raise InputError(f"A Dask worker has anonpsi {found}. Install {expected} on all of them.")
    return function
