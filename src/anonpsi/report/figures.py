"""The pictures of a result: which lines each chart holds, and the crowd at the top of the page."""

import itertools
from dataclasses import dataclass

from anonpsi.core.results import Estimate, Result
from anonpsi.report import wording
from anonpsi.report.charts import CEILING, REFERENCE, Chart, Line, look
from anonpsi.report.tables import step

MOST_FIGURES = 100
# A line this many times higher than the rest would flatten them on a linear scale.
_OUT_OF_SCALE = 2.5


@dataclass(frozen=True)
class Crowd:
    """The exposed people as small figures, each of which stands for `unit` people."""

    unit: int
    members: int
    non_members: int


def crowd(result: Result) -> Crowd | None:
    best = wording.strongest(result)
    if best is None or best.exposed.mean == 0:
        return None
    members = 0 if result.scenario.goal == "non-members" else best.members
    non_members = 0 if result.scenario.goal == "members" else best.non_members
    units = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
    unit = next(unit for unit in units if members + non_members <= unit * MOST_FIGURES)
    # A few exposed members must not vanish among many non-members.
    figures = [max(round(count / unit), int(count > 0)) for count in (members, non_members)]
    return Crowd(unit, *figures)


def exposure(result: Result) -> list[Chart]:
    """Exposure against budget or day; and again beside the ceiling, where that is far above."""
    attacks = tuple(_attack_lines(result))
    if not attacks:
        return []
    x_label = "Day" if result.kind == "timeline" else "Runs allowed"
    y_label = "People exposed"
    ceiling = _ceiling_line(result)
    above = (ceiling, *_limit_line(result, max(max(line.x) for line in (ceiling, *attacks))))
    room = _OUT_OF_SCALE * max(max(line.y) for line in attacks)
    near = tuple(line for line in above if max(line.y) <= room or room == 0)
    charts = [Chart("Each attack, with its 95% interval", x_label, y_label, attacks + near)]
    if near != above:
        title = "Beside the ceiling, on a logarithmic scale"
        charts.append(Chart(title, x_label, y_label, attacks + above, log_y=True))
    return charts


def _attack_lines(result: Result) -> list[Line]:
    lines = []
    for index, attack in enumerate(result.attacks):
        points = [(step(at), at.exposed, at.low, at.high) for at in attack.curve]
        if points:
            lines.append(Line(attack.name, look(index), *zip(*points, strict=True)))
        else:
            lines.append(_point(attack.name, index, _last_step(result), attack.exposed))
    return lines


def _last_step(result: Result) -> int:
    return result.scenario.days or result.scenario.budget


def _ceiling_line(result: Result) -> Line:
    ceilings = {_last_step(result): result.ceiling} | {
        step(point): point.ceiling
        for attack in result.attacks
        for point in attack.curve
        if point.ceiling is not None
    }
    return Line("ceiling", CEILING, *zip(*sorted(ceilings.items()), strict=True))


def _limit_line(result: Result, width: float) -> tuple[Line, ...]:
    if result.limit is None:
        return ()
    return (Line("your limit", REFERENCE, (0, width or 1), (result.limit, result.limit)),)


def _point(name: str, index: int, x: float, exposed: Estimate) -> Line:
    return Line(name, look(index), (x,), (exposed.mean,), (exposed.low,), (exposed.high,))


def roc(result: Result) -> list[Chart]:
    """With exact answers, a weak attack's flat curve would only give false comfort."""
    best = wording.strongest(result)
    if result.scenario.epsilon is None and (best is None or best.roc is None):
        return []
    lines = tuple(
        Line(
            f"{attack.name} (area {attack.roc.auc:.3f})",
            look(index),
            attack.roc.false_positive_rate,
            attack.roc.true_positive_rate,
        )
        for index, attack in enumerate(result.attacks)
        if attack.roc
    )
    return [roc_chart("ROC curve", lines)] if lines else []


def roc_chart(title: str, lines: tuple[Line, ...]) -> Chart:
    chance = Line("tossing a coin (area 0.5)", REFERENCE, (0, 1), (0, 1))
    x_label, y_label = "Share of non-members taken for members", "Share of members found"
    return Chart(title, x_label, y_label, (*lines, chance))


def costs(result: Result) -> list[Chart]:
    """Exposure against the two costs that an option can have: error, and fewer runs."""
    named = [
        (
            f"{rank}. {option.description}{'' if option.strongest else ' (its ceiling)'}",
            rank,
            option,
        )
        for rank, option in enumerate(result.options, 1)
    ]
    by_error = [_point(name, rank, at.cost.error_people, at.exposed) for name, rank, at in named]
    by_runs = [_point(name, rank, at.cost.runs, at.exposed) for name, rank, at in named]
    charts = []
    for title, x_label, points in (
        ("Against accuracy lost", "Typical error of the overlap, in people", by_error),
        ("Against runs kept", "Runs left", by_runs),
    ):
        limit = _limit_line(result, max(point.x[0] for point in points))
        charts.append(Chart(title, x_label, "People exposed", (*points, *limit)))
    return charts
