"""Refusals of settings that are not numbers of the right kind."""

import math
from numbers import Integral, Real

from anonpsi.core.errors import InputError

_LARGEST = 10**12


def check_whole(flag: str, value: object, least: int, most: int = _LARGEST) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{flag} must be a whole number, not {value!r}.")
    if int(value) < least:
        raise InputError(f"{flag} must be {least:,} or more, not {value}.")
    if int(value) > most:
        raise InputError(f"{flag} must be {most:,} or less, not {value}.")


def check_number(flag: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{flag} must be a finite number, not {value!r}.")
