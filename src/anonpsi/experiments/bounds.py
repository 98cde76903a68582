"""The paper's worst-case bounds for 100 people (section IV-B)."""

from functools import partial

from anonpsi.assessment.bound import run_bound
from anonpsi.core.results import Bound
from anonpsi.experiments.data import NO_DATA
from anonpsi.experiments.outcome import Lab, Outcome, Row
from anonpsi.report.charts import Chart, Line, look
from anonpsi.report.text import number, rounded

SIZE = 100
MEMBERS = (50, 20, 10)
BUDGETS = (2, 4, 6, 8, 10, 12, 16, 20)


def bounds(lab: Lab) -> Outcome:
    curves = {
        members: list(lab.workers.map(partial(_bound, members), BUDGETS, f"{members} members"))
        for members in MEMBERS
    }
    comparison = [
        [
            "Members",
            "Guarantee, DyPathBlazer",
            "Guarantee, Guo",
            "Estimate, DyPathBlazer",
            "Estimate, Guo",
        ]
    ]
    for members, curve in curves.items():
        last = curve[-1]
        guarantees = [rounded(last.worst_case), rounded(last.guo.worst_case)]
        estimates = [number(last.proportional), number(last.guo.proportional)]
        comparison.append([str(members), *guarantees, *estimates])
    every = [bound for curve in curves.values() for bound in curve]
    held = sum(bound.worst_case >= bound.guo.worst_case for bound in every)
    too_high = sum(bound.guo.proportional > bound.guo.worst_case for bound in every)
    return Outcome(
        title="Worst-case bounds",
        setup=(
            "The fewest of 100 people that each strategy exposes. The guarantee holds whatever "
            "the answers are. The estimate is the paper's, in which members divide in proportion. "
            f"The table is for {BUDGETS[-1]} runs."
        ),
        data=NO_DATA,
        charts=(tuple(_chart(members, curve) for members, curve in curves.items()),),
        rows=tuple(row for bound in every for row in _rows(bound)),
        comparison=comparison,
        remarks=(
            "The paper's text gives no figures, so we compare its claim. DyPathBlazer's guarantee "
            f"is at least Guo's at {held} of our {len(every)} points.",
            "Proportional answers are not the worst case: for Guo, the paper's estimate "
            f"is above the true guarantee at {too_high} of the {len(every)} points.",
            "The paper's text gives the second case 20 members, and its caption 10. We run both.",
        ),
    )


def _bound(members: int, budget: int) -> Bound:
    return run_bound(SIZE, members, budget, "both")


def _chart(members: int, curve: list[Bound]) -> Chart:
    series = {
        "dypathblazer, guarantee": [bound.worst_case for bound in curve],
        "guo, guarantee": [bound.guo.worst_case for bound in curve],
        "dypathblazer, the paper's estimate": [bound.proportional for bound in curve],
        "guo, the paper's estimate": [bound.guo.proportional for bound in curve],
    }
    lines = (Line(name, look(index), BUDGETS, y) for index, (name, y) in enumerate(series.items()))
    return Chart(f"{members} members", "Runs", "People exposed", tuple(lines))


def _rows(bound: Bound) -> list[Row]:
    return [
        {
            "size": SIZE,
            "members": bound.scenario.members,
            "budget": bound.scenario.budget,
            "attack": attack,
            "worst_case": theory.worst_case,
            "proportional": theory.proportional,
            "expected": theory.expected,
        }
        for attack, theory in (("dypathblazer", bound), ("guo", bound.guo))
    ]
