"""Finding out whether an implementation counts a repeated identifier each time."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from anonpsi.core.errors import InputError

Identifier = TypeVar("Identifier")

_COPIES = 10


def counts_duplicates(
    ask: Callable[[list[Identifier]], float | None], identifiers: Sequence[Identifier]
) -> bool:
    """Whether listing `identifiers` many times raises the count. If so, audit with --duplicates.

    `ask` runs your own implementation on a list of identifiers, and returns the count. It is
    called twice. Some of the identifiers must be in the protected set: with noise, several times
    as many as the noise is large.

    It tests only what an honest client reports. If it is the client that drops the repeats, a
    partner can still use them to mark its rows: audit that with --tagged-repeats.
    """
    distinct = list(dict.fromkeys(identifiers))
    once = ask(distinct)
    if once is None or once < 1:
        raise InputError(
            "These identifiers gave no count above 0, so repeating them shows nothing. "
            "Give more identifiers that are in the protected set."
        )
    repeated = ask(distinct * _COPIES)
    # Far below _COPIES times the count: an implementation may count only the first few copies.
    return repeated is not None and repeated >= 1.9 * once
