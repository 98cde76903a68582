"""Progress on standard error: a bar that leaves nothing behind, or lines where no bar can show."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self, TypeVar

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    SpinnerColumn,
    Task,
    TextColumn,
    TimeElapsedColumn,
)
from rich.text import Text

Item = TypeVar("Item")

_WORTH_A_LINE_SECONDS = 15.0
_SECONDS_BETWEEN_LINES = 30.0
_ITEMS_FOR_A_PACE = 10


@dataclass(frozen=True)
class Stage:
    """A piece of work, which may be one part of a longer series of like items."""

    label: str
    before: int = 0
    """The items of the series that are done."""
    after: int = 0
    """The most items that may follow this part."""


@dataclass
class _Pace:
    items: int = 0
    seconds: float = 0.0
    slowest: float = 0.0

    def add(self, seconds: float) -> None:
        self.slowest = max(self.slowest, seconds)
        self.items, self.seconds = self.items + 1, self.seconds + seconds

    def seconds_for(self, items: int) -> float | None:
        if self.items >= _ITEMS_FOR_A_PACE:  # The slowest paid for loading and compiling.
            return (self.seconds - self.slowest) / (self.items - 1) * items
        return self.seconds / self.items * items if self.items else None


class ProgressBar:
    def __init__(self, shown: bool) -> None:
        self._console = console = Console(stderr=True, markup=False, highlight=False)
        self._shown = shown
        self._progress = Progress(
            SpinnerColumn(),
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            _TimeLeftColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not (shown and (console.is_interactive or console.is_jupyter)),
        )
        self._paces: dict[str, _Pace] = defaultdict(_Pace)
        self._next_line = 0.0

    def __enter__(self) -> Self:
        self._progress.start()
        return self

    def __exit__(self, *error: object) -> None:
        if not self._progress.disable:
            self._progress.stop()

    def track(self, items: Iterable[Item], count: int, stage: Stage) -> Iterator[Item]:
        if not self._shown:
            yield from items
            return
        if not stage.before:
            self._paces.pop(stage.label, None)
        pace, total = self._paces[stage.label], stage.before + count + stage.after
        bound = "at most" if stage.after else "about"
        task = self._progress.add_task(stage.label, total=total, completed=stage.before)

        def show(done: int) -> None:
            if (left := pace.seconds_for(total - done)) is None:
                return
            self._progress.update(task, completed=done, bound=bound, end=time.monotonic() + left)
            if self._progress.disable and left >= _WORTH_A_LINE_SECONDS:
                self._line(f"{stage.label}: {done:,} of {total:,} done, {_left(bound, left)}.")

        try:
            show(stage.before)
            last = time.monotonic()
            for done, item in enumerate(items, stage.before + 1):
                now = time.monotonic()
                pace.add(now - last)
                last = now
                if not self._progress.disable or done >= min(total / 20, _ITEMS_FOR_A_PACE):
                    show(done)
                yield item
        finally:
            self._progress.remove_task(task)

    def _line(self, text: str) -> None:
        if (now := time.monotonic()) >= self._next_line:
            self._next_line = now + _SECONDS_BETWEEN_LINES
            self._console.print(text, soft_wrap=True)


class _TimeLeftColumn(ProgressColumn):
    """Rich's own column forgets all but the last half minute, which one trial can outlast."""

    def render(self, task: Task) -> Text:
        if "end" not in task.fields:
            return Text()
        seconds = max(task.fields["end"] - time.monotonic(), 1.0)
        return Text(_left(task.fields["bound"], seconds), style="progress.remaining")


def _left(bound: str, seconds: float) -> str:
    if seconds < 90:
        return f"{bound} {seconds:.0f} s left"
    if seconds < 90 * 60:
        return f"{bound} {seconds / 60:.0f} min left"
    return f"{bound} {seconds / 3600:,.1f} h left"
