"""A progress bar on standard error, which leaves nothing behind."""

from collections.abc import Iterable, Iterator
from typing import Self, TypeVar

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

Item = TypeVar("Item")


class ProgressBar:
    def __init__(self, shown: bool) -> None:
        console = Console(stderr=True)
        self._progress = Progress(
            SpinnerColumn(),
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TimeRemainingColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not (shown and (console.is_interactive or console.is_jupyter)),
        )

    def __enter__(self) -> Self:
        self._progress.start()
        return self

    def __exit__(self, *error: object) -> None:
        if not self._progress.disable:
            self._progress.stop()

    def track(self, items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
        if self._progress.disable:
            yield from items
            return
        task = self._progress.add_task(label, total=total)
        try:
            for item in items:
                self._progress.advance(task)
                yield item
        finally:
            self._progress.remove_task(task)
