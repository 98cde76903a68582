"""One input as rows and columns, whatever its format, and what is asked of its reader."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.parsing.cells import MISSING, Kind, is_column_name, kind_of

Role = Literal["targets", "protected"]

_SAMPLE_ROWS = 500
_LONGEST_LABEL = 60
_LAST_DAY = 3_000_000
"""Since 1970. It falls a little after the year 9999."""


class NoRowsError(InputError):
    """A file with no rows. Among the parts of an export, that is no fault."""


@dataclass(frozen=True)
class Request:
    """The options that concern one input."""

    role: Role = "targets"
    names: tuple[str, ...] = ()
    """Column names that the user gave, which give its header away."""
    hints: tuple[str, ...] = ()
    """The other input's column names. They do so too, but may be a person taken for a header."""
    header_line: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    may_be_ragged: bool = True
    """Whether rows with no header may differ in length, as lists of identifiers do."""
    first_part: "Table | None" = None
    """For a later part of an export: the first, whose delimiter and header it should have."""

    def flag(self, option: str) -> str:
        return f"--{option}" if self.role == "targets" else f"--protected-{option}"


@dataclass(frozen=True, eq=False)
class Table:
    """The rows below the header. Columns are known by their position."""

    name: str
    format: str
    cells: pl.DataFrame
    lines: pl.Series
    """Where each row is in the input, counted from 1."""
    header: tuple[str, ...] = ()
    header_is_sure: bool = True
    """If not, the header may be a person, and only what is plainly a column's name is shown."""
    unit: Literal["line", "row"] = "row"
    delimiter: str | None = None
    machine_numbers: frozenset[int] = frozenset()
    """The columns that the input stores as numbers, so that a point is a decimal point."""
    guessed_encoding: str | None = None
    unreadable: frozenset[int] = frozenset()
    """The columns that could not be read, and are blank here. Only using one is refused."""
    header_line: int = 0
    written_width: int = 0
    """How many cells the lines of a text file have, blank ones at the end included."""
    skipped: Counter[str] = field(default_factory=Counter)
    """How many lines were no rows, by what they were."""
    skipped_rows: tuple[tuple[str, ...], ...] = ()
    """The cells of titles and footers. They may be people, and are never shown."""
    parts: tuple[str, ...] = ()
    part_numbers: pl.Series | None = None
    """Which of the `parts` each row is from."""

    @property
    def columns(self) -> range:
        return range(self.cells.width)

    def heading(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def label(self, column: int) -> str:
        """What to call a column in a message: its name, or else its number."""
        heading = self.heading(column)
        is_name = kind_of(heading) in (Kind.WORDS, Kind.CODE) and len(heading) <= _LONGEST_LABEL
        is_shown = self.header_is_sure or is_column_name(heading)
        return heading if is_name and is_shown else str(column + 1)

    def is_plain(self, column: int) -> bool:
        """Whether a column's cells are text, numbers or dates."""
        dtype = self.cells.to_series(column).dtype
        is_odd = dtype.is_nested() or dtype in (pl.Object, pl.Duration)
        return not is_odd and column not in self.unreadable

    def text(self, column: int) -> pl.Series:
        """A column as text, with no digit lost."""
        if not self.is_plain(column):
            raise InputError(
                f"{self.name}, column {self.label(column)}: its cells are neither text, numbers "
                "nor dates that can be read. Choose another column, or export this one as text."
            )
        return as_text(self.cells.to_series(column))

    def filled(self, column: int) -> pl.Series:
        """A column as text without spaces around it, and null where it says nothing."""
        text = self.text(column).str.strip_chars()
        return text.set(text.is_in(MISSING).fill_null(False), None)

    def sample(self, column: int) -> list[str]:
        """Some filled cells, from all over a column."""
        if not self.is_plain(column):
            return []
        cells = self.cells.to_series(column).drop_nulls()
        spread = as_text(cells.gather_every(len(cells) // _SAMPLE_ROWS + 1)).drop_nulls()
        return [cell for cell in spread.str.strip_chars() if cell not in MISSING]

    def where(self, keep: pl.Series) -> "Table":
        if keep.all():
            return self
        parts = None if self.part_numbers is None else self.part_numbers.filter(keep)
        cells, lines = self.cells.filter(keep), self.lines.filter(keep)
        return replace(self, cells=cells, lines=lines, part_numbers=parts)

    def place(self, rows: pl.Series) -> str:
        """Where the first of the marked rows is, as in "list.csv, line 7"."""
        parts = self.part_numbers
        name = self.name if parts is None else self.parts[parts.filter(rows)[0]]
        return f"{name}, {self.unit} {self.lines.filter(rows)[0]}"

    def refusal(self, column: int, bad: pl.Series, problem: str) -> InputError:
        """An error about the first `bad` cell of a column, which it never quotes."""
        count = int(bad.sum())
        others = f" ({count - 1:,} more like it follow.)" if count > 1 else ""
        return InputError(f"{self.place(bad)}, column {self.label(column)}: {problem}{others}")


def numbered(count: int, first: int = 1) -> pl.Series:
    return pl.int_range(first, first + count, dtype=pl.UInt32, eager=True)


def as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_float():
        return float_text(cells, 2**53 if cells.dtype == pl.Float64 else 2**24)
    if cells.dtype == pl.Binary:
        with suppress(pl.exceptions.PolarsError):
            text = cells.cast(pl.String)
            if 2 * text.str.contains(r"[\x00-\x08\x0e-\x1f]").sum() <= text.count():
                return text
        return cells.bin.encode("hex")
    if cells.dtype in (pl.Date, pl.Datetime):
        # A database's "infinity" is a number that no calendar holds, and Polars aborts at it.
        days = (
            cells.dt.epoch("ms") // 86_400_000
            if cells.dtype == pl.Datetime
            else cells.to_physical()
        )
        cells = cells.set((days.abs() > _LAST_DAY).fill_null(False), None)
    if cells.dtype.is_decimal():
        return cells.cast(pl.String).str.replace(r"\.0+$", "")
    return cells.cast(pl.String)


def float_text(numbers: pl.Series, exact_below: int) -> pl.Series:
    """Floats as text. Those too large to have kept their last digits get an exponent, which is
    how a rounded identifier is told from a whole one."""
    numbers = numbers.fill_nan(None)
    text = numbers.cast(pl.String).str.strip_suffix(".0")
    rounded = (numbers.abs() >= exact_below) & text.str.contains(r"^-?\d+$")
    return (text + "e+0").zip_with(rounded.fill_null(False), text)
