"""The command line: one command a file. Heavy libraries are imported only when a command runs."""

import sys
from collections.abc import Sequence

__all__ = ["main"]

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    try:
        from anonpsi.cli.app import run  # Here, so that Ctrl-C during the imports is quiet too.

        run(arguments)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
