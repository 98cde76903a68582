"""One question: a number in a mixed radix, whose digits are the counts of cells.

Counts here are of the rarer kind of people, whichever that is.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from anonpsi.attacks.joint.weight_encoding.weighted_sums import WeightedSum
from anonpsi.core.arrays import Ints
from anonpsi.core.people import People

Counted = tuple[range, int]
Decoded = tuple[list[Counted], list[Counted] | None]


@dataclass(frozen=True)
class _Cut:
    """A cell of known count in parts. The first part is not asked about: it has what is left."""

    parts: list[range]
    count: int
    radix: int
    least: int
    """What each digit is above: the fewest that a part can hold."""


class MixedRadixNumber:
    """Built from the lowest digit up: first cuts of counted cells, then fresh cells."""

    def __init__(self, carrier: WeightedSum) -> None:
        self._capacity, self._heaviest = carrier.capacity, carrier.heaviest
        self._is_mere_count = carrier.is_mere_count
        self._cuts: list[_Cut] = []
        self._fresh: list[tuple[range, int]] = []
        self._weightless: range | None = None
        self._spans: list[range] = []
        self._weights: list[int] = []
        self._place, self._floor = 1, 0
        self.load = 0
        """The number if everyone asked about were counted."""

    @property
    def people(self) -> People:
        return People.spans(self._spans)

    @property
    def weights(self) -> Ints:
        return np.array(self._weights, np.int64)

    @property
    def cut_cells(self) -> list[Counted]:
        """The cells that are being cut, as they were."""
        return [(range(cut.parts[0].start, cut.parts[-1].stop), cut.count) for cut in self._cuts]

    @property
    def needs_count(self) -> bool:
        """Whether the count is taken: to check for carries, or for the weightless cell."""
        has_short_digits = any(radix <= len(cell) for cell, radix in self._fresh[:-1])
        return has_short_digits or self._weightless is not None

    def add_cut(self, cell: range, count: int, parts: int) -> bool:
        """Ask how the count of `cell` falls among its equal parts, if there is room."""
        edges = [cell.stop - len(cell) * part // parts for part in range(parts, -1, -1)]
        pieces = [range(start, stop) for start, stop in pairwise(edges)]
        if count == 1:
            # One digit names the part that holds the one person.
            cut, multiples, digits = _Cut(pieces, 1, parts, 0), list(range(1, parts)), 1
        else:
            asked = [len(piece) for piece in pieces[1:]]
            least = max(0, count - len(cell) + min(asked))
            cut = _Cut(pieces, count, min(max(asked), count) - least + 1, least)
            multiples, digits = [cut.radix**digit for digit in range(parts - 1)], parts - 1
        if not self._add(pieces[1:], multiples):
            return False
        self._cuts.append(cut)
        self._floor += cut.least * sum(multiples) * self._place
        self._place *= cut.radix**digits
        return True

    def add_fresh(self, cell: range, radix: int) -> bool:
        """Ask for a cell's count, if there is room. A short radix needs the count as a check."""
        if not self._add([cell], [1]):
            return False
        self._fresh.append((cell, radix))
        self._place *= radix
        return True

    def add_weightless(self, cell: range) -> None:
        """Ask for a cell's count for nothing: it is what the digits leave of the whole count."""
        self._weightless = cell
        self._spans.append(cell)
        self._weights.append(0)

    def decode(self, number: int, count: int | None, start: int) -> Decoded:
        """The counts of the cuts' parts, and of the fresh cells unless a digit has overflowed.

        `count` is that of the people from position `start` onwards.
        """
        number -= self._floor
        parts: list[Counted] = []
        explained = 0
        for cut in self._cuts:
            if cut.count == 1:
                number, digit = divmod(number, cut.radix)
                counts = [int(part == digit) for part in range(1, len(cut.parts))]
            else:
                counts = []
                for _ in cut.parts[1:]:
                    number, digit = divmod(number, cut.radix)
                    counts.append(digit + cut.least)
            parts += zip(cut.parts, [cut.count - sum(counts), *counts], strict=True)
            explained += sum(counts) if cut.parts[0].start >= start else 0
        fresh: list[Counted] = []
        for cell, radix in self._fresh:
            # The top digit takes all that is left.
            number, digit = (0, number) if cell is self._fresh[-1][0] else divmod(number, radix)
            fresh.append((cell, digit))
            explained += digit if cell.start >= start else 0
        if not self.needs_count:
            return parts, fresh
        if count is not None and self._weightless is not None:
            return parts, [*fresh, (self._weightless, count - explained)]
        # Every carry lowers the sum of the digits, so if that is the count, there was none.
        return parts, fresh if explained == count else None

    def _add(self, spans: list[range], multiples: list[int]) -> bool:
        weights = [multiple * self._place for multiple in multiples]
        load = self.load + sum(len(span) * w for span, w in zip(spans, weights, strict=True))
        is_plain = self._is_mere_count and weights == [1]
        if not is_plain and (load > self._capacity or weights[-1] > self._heaviest):
            return False
        self._spans += spans
        self._weights += weights
        self.load = load
        return True
