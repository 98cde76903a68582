"""The command line: one command a file. Heavy libraries are imported only when a command runs."""

from anonpsi.cli.app import main

__all__ = ["main"]
