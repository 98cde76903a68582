"""A measured figure, its target, and whether it meets it."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from math import hypot

from anonpsi.core.results import AttackResult

_INTERVAL_ERRORS = 2 * 1.96
"""The width of a 95% interval, in standard errors."""
BEYOND_CHANCE = 3.0
"""A gap of more standard errors than this is not put down to sampling."""


@dataclass(frozen=True)
class Figure:
    measure: str
    target: str
    measured: str
    verdict: str = ""


def judged(measure: str, target: str, measured: str, met: bool) -> Figure:
    return Figure(measure, target, measured, "met" if met else "missed")


def skipped(measure: str, option: str) -> Figure:
    return Figure(measure, "", f"It needs `{option}`.", "skipped")


def exposes(measure: str, result: AttackResult, least: float, word: str = "At least") -> Figure:
    """The mean itself must reach the target, with no wrong label."""
    met = result.exposed.mean >= least and not result.wrong
    return judged(measure, f"{word} {least:,}", people(result), met)


def gains(
    measure: str, result: AttackResult, base: AttackResult, least: float, word: str = "At least"
) -> Figure:
    met = result.exposed.mean >= least * base.exposed.mean
    return judged(measure, f"{word} {least:g} times", compared(result, base), met)


def not_behind(measure: str, result: AttackResult, rival: AttackResult) -> Figure:
    met = lead(result, rival) >= -BEYOND_CHANCE
    return judged(measure, "Not behind", compared(result, rival), met)


def speed_up(measure: str, ours: float, theirs: float, least: float) -> Figure:
    measured = f"{theirs / ours:,.1f} times: {duration(ours)} against {duration(theirs)}"
    target = "Faster" if least == 1 else f"At least {least:g} times as fast"
    return judged(measure, target, measured, theirs >= least * ours)


def growth(measure: str, before: float, after: float, most: float) -> Figure:
    measured = f"{after / before:.1f} times: {duration(after)} against {duration(before)}"
    return judged(measure, f"At most {most:g} times the time", measured, after <= most * before)


def lead(result: AttackResult, rival: AttackResult) -> float:
    """How far `result` is ahead, in standard errors."""
    widths = (each.exposed.high - each.exposed.low for each in (result, rival))
    error = hypot(*widths) / _INTERVAL_ERRORS
    return (result.exposed.mean - rival.exposed.mean) / max(error, 1e-9)


def people(result: AttackResult) -> str:
    """The mean number exposed, with its 95% interval."""
    exposed = result.exposed
    wrong = f", {result.wrong:,.2f} wrong" if result.wrong else ""
    return f"{_number(exposed.mean)} ({_number(exposed.low)} to {_number(exposed.high)}){wrong}"


def compared(result: AttackResult, base: AttackResult) -> str:
    ratio = f"{result.exposed.mean / base.exposed.mean:.2f} times: " if base.exposed.mean else ""
    return f"{ratio}{people(result)} against {_number(base.exposed.mean)}"


def duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def memory(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def table(figures: Iterable[Figure]) -> str:
    rows = [("Measure", "Target", "Measured", "Result"), ("---",) * 4, *map(astuple, figures)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _number(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1}f}"
