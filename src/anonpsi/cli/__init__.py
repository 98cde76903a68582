"""The command line: one command a file. Heavy libraries are imported only when a command runs."""

import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

__all__ = ["main"]

_INTERRUPTED, _TERMINATED = 130, 143


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    try:
        with _exiting_on_sigterm():
            from anonpsi.cli.app import run  # Here, so that a stop during the imports is quiet too.

            run(arguments)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


@contextmanager
def _exiting_on_sigterm() -> Iterator[None]:
    """By default SIGTERM ends this process at once, and leaves its workers and drafts behind."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def leave(*_: object) -> None:
        # `timeout` signals twice, and the second must not cut the cleaning up short.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        sys.exit(_TERMINATED)

    signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGTERM) == leave:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
