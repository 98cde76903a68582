"""The errors that anonpsi raises on purpose."""

from collections.abc import Iterable
from contextvars import ContextVar


class InputError(ValueError):
    """Bad input. The message says what to do about it, and never holds an identifier.

    Write it for the command line. For a Python caller, `anonpsi.api` turns its flags into keywords.
    """


class ProtocolError(RuntimeError):
    """An attack broke the protocol's rules, for example by asking beyond its budget."""


users_text: ContextVar[set[str] | None] = ContextVar("users_text", default=None)
"""During a call from Python: names that the user chose, which a message must quote unchanged."""


def keep_verbatim(names: Iterable[str]) -> None:
    """Note names found in the user's files, so that one that looks like a flag is left alone."""
    if (known := users_text.get()) is not None:
        known.update(names)
