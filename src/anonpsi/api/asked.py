"""A user's `ask` function as a protocol that an attack can question."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from anonpsi.api.shuffle import Shuffle
from anonpsi.core.arrays import Ints
from anonpsi.core.errors import InputError
from anonpsi.core.oracle import Answer, Query
from anonpsi.core.rules import Rules
from anonpsi.protocols.simulated import Metered

_LARGEST_COUNT = 10**15


class Asked(Metered):
    """Enforces the budget, and turns whatever kind of number `ask` returns into Python's."""

    def __init__(self, ask: Callable[[Ints], Any], rules: Rules, shuffle: Shuffle) -> None:
        super().__init__(rules)
        self._ask, self._shuffle = ask, shuffle

    def ask(self, query: Query) -> Answer:
        self._spend_run(query, self._shuffle.size)
        if not len(query.people):  # Many implementations refuse an empty input.
            return Answer((0,), 0 if self._rules.sums else None)
        positions = self._shuffle.of(query.people)
        positions.sort()
        reply = self._ask(positions)
        is_pair = isinstance(reply, tuple | list | np.ndarray) and np.shape(reply) == (2,)
        if self._rules.sums and not is_pair:
            raise InputError("With values, ask must return the pair (count, sum).")
        count, total = reply if is_pair else (reply, None)
        count = min(max(_number(count, "count"), -_LARGEST_COUNT), _LARGEST_COUNT)
        if self._rules.noise is None:
            count = round(count)
        return Answer((count,), round(_number(total, "sum")) if self._rules.sums else None)


def _number(reply: Any, what: str) -> float:
    """An integer stays one, so that a large sum keeps every digit."""
    if not isinstance(reply, str | bytes) and np.ndim(reply) == 0:
        try:
            if reply == int(reply):
                return int(reply)
            if math.isfinite(reply):
                return float(reply)
        except (TypeError, ValueError, OverflowError):
            pass
    raise InputError(
        f"ask must return a finite number as its {what}, and this {type(reply).__name__} is none."
    )
