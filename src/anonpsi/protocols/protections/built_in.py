"""What a built-in protection offers beyond a user's own."""

from typing import Protocol

from anonpsi.core.oracle import Protection
from anonpsi.core.rules import Rules


class BuiltIn(Protection, Protocol):
    def describe(self, rules: Rules) -> str:
        """The protection in plain words, for the report."""
