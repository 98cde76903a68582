"""How a result leaves a command: on the terminal or as JSON, into a folder, and as a status."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.console import Console

from anonpsi.cli.options import Json, Out

if TYPE_CHECKING:
    from anonpsi.assessment.plan import Plan
    from anonpsi.core.results import Result

ABOVE_LIMIT, BAD_INPUT, BROKEN = 1, 2, 3


@dataclass(frozen=True)
class Output:
    json: Json = False
    out: Out = None

    def check(self) -> None:
        """Refuse a folder that cannot be written. Call it before the work."""
        from anonpsi.report.files import check_writable

        if self.out is not None:
            check_writable(self.out)

    def deliver(self, result: "Result") -> None:
        from anonpsi.report import terminal
        from anonpsi.report.report import Report

        report = Report(result)
        try:
            if self.json:
                terminal.show_warnings(result)
                print(report.to_json(), flush=True)
            else:
                terminal.show(result, Console())
        finally:  # A reader that closes the pipe early must not cost the files.
            if self.out is not None:
                tell(f"The report is in {report.save(self.out)}")


def announced(plan: "Plan") -> "Plan":
    """Say so if the plan will take long. Call it before the work."""
    if (notice := plan.why_slow()) is not None:
        tell(notice, "dim")
    return plan


def tell(message: str, style: str = "") -> None:
    """Print to standard error, as plain text whatever a file's name holds."""
    from anonpsi.report.text import printable

    text = "\n".join(map(printable, message.split("\n")))
    Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True).print(
        text, style=style
    )


def complain(message: str) -> None:
    tell(message, "red")
