"""The options that commands share, in groups. `grouped` turns each group into its options."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from anonpsi.attacks.registry import ATTACK_NAMES
from anonpsi.core.knowledge import Tuning
from anonpsi.core.rules import Rules

if TYPE_CHECKING:
    from anonpsi.assessment.plan import Plan
    from anonpsi.execution.workers import Workers


def _panel(title: str) -> Callable[..., Any]:
    def option(metavar: str, text: str, *names: str, default: object = None) -> Any:
        text += "" if default is None else f" Default: {default}."
        return typer.Option(
            *names, help=text, metavar=metavar, rich_help_panel=title, show_default=False
        )

    return option


_scenario = _panel("Without files")
_files = _panel("The files")
_format = _panel("Where a file is ambiguous")
_run = _panel("The run")
_powers = _panel("The partner's powers")
_protections = _panel("Protections")
_engine = _panel("A real protocol")
_tuning = _panel("The attacks' own settings")
_output = _panel("Output")


def trials_option(default: object) -> Any:
    return _run("N", "How often each attack is played.", default=default)


def out_option(default: Path | None = None) -> Any:
    return _output("DIR", "Write report.json and report.html here.", default=default)


Size = Annotated[int | None, _scenario("N", "The number of targets.")]
Members = Annotated[int | None, _scenario("C", "How many of them are in the protected set.")]
Budget = Annotated[int, _run("RUNS", "The protocol runs that the partner may make.", default=20)]
Goal = Annotated[
    str, _run("WHOM", "Whom the partner wants: both, members or non-members.", default="both")
]
Attacks = Annotated[
    list[str] | None,
    _run(
        "NAME",
        f"Play only this attack. Repeat it for more. One of: {', '.join(ATTACK_NAMES)}.",
        "--attack",
        default="all that apply",
    ),
]
Seed = Annotated[int, _run("N", "One seed gives one report.", default=0)]
Jobs = Annotated[int | None, _run("N", "Worker processes.", default="one for each core")]
Scheduler = Annotated[str | None, _run("ADDRESS", "Run the trials on this Dask cluster.")]
Json = Annotated[bool, _output("", "Print JSON alone on standard output.", "--json")]
Out = Annotated[Path | None, out_option()]
Curve = Annotated[bool, _output("", "Measure smaller budgets too. --out implies it.", "--curve")]
FailAbove = Annotated[
    float | None,
    _output("K", "Exit with status 1 unless the audit shows that at most K people are exposed."),
]
AcceptWarnings = Annotated[
    bool,
    _output("", "Let --fail-above pass despite warnings about the files.", "--accept-warnings"),
]


@dataclass(frozen=True)
class Inputs:
    targets: Annotated[
        str | None,
        typer.Argument(metavar="TARGETS", help="The partner's list of people."),
    ] = None
    protected: Annotated[
        str | None,
        typer.Argument(metavar="PROTECTED", help="Your own list, which PSI should hide."),
    ] = None
    size: Size = None
    members: Members = None


@dataclass(frozen=True)
class Columns:
    id_columns: Annotated[
        list[str] | None,
        _files(
            "COLUMN",
            "The identifiers' column, by name or number. Repeat it for several identifiers.",
            "--id-column",
        ),
    ] = None
    protected_id_columns: Annotated[
        list[str] | None,
        _files(
            "COLUMN",
            "The same for the protected set, where it differs.",
            "--protected-id-column",
        ),
    ] = None
    value_column: Annotated[
        str | None, _files("COLUMN", "The targets' values to add up. This makes it PSI-SUM.")
    ] = None
    feature_columns: Annotated[
        list[str] | None,
        _files(
            "COLUMN",
            "What the partner knows about each target. Repeat it for more.",
            "--feature-column",
        ),
    ] = None
    member_column: Annotated[
        str | None, _files("COLUMN", "Says who is a member, in place of a second file.")
    ] = None
    member_value: Annotated[
        str | None,
        _files("VALUE", "What that column holds for a member.", default="yes, true or 1"),
    ] = None


@dataclass(frozen=True)
class Formats:
    exact_ids: Annotated[
        bool, _files("", "Compare identifiers as written, with case and spaces.", "--exact-ids")
    ] = False
    ignore_case: Annotated[
        bool, _files("", "Ignore letter case in every identifier.", "--ignore-case")
    ] = False
    numeric_ids: Annotated[
        bool, _files("", "Compare identifiers as numbers: 00123 is 123.", "--numeric-ids")
    ] = False
    encoding: Annotated[str | None, _format("NAME", "The code page, such as cp1252.")] = None
    delimiter: Annotated[
        str | None, _format("CHAR", "What separates columns: a character, tab, spaces or none.")
    ] = None
    decimal: Annotated[str | None, _format("MARK", "The decimal mark: point or comma.")] = None
    header_line: Annotated[
        int | None, _format("LINE", "The line that names the columns, or 0 if none does.")
    ] = None
    sheet: Annotated[
        str | None, _format("NAME", "The sheet in a workbook, or the file in a zip archive.")
    ] = None


@dataclass(frozen=True)
class ProtectedFormats:
    protected_header_line: Annotated[
        int | None, _format("LINE", "As --header-line, for the protected set.")
    ] = None
    protected_sheet: Annotated[
        str | None, _format("NAME", "As --sheet, for the protected set.")
    ] = None


@dataclass(frozen=True)
class Trials:
    budget: Budget = 20
    goal: Goal = "both"
    attacks: Attacks = None
    trials: Annotated[int | None, trials_option("200, or 3 on a real protocol")] = None
    seed: Seed = 0


@dataclass(frozen=True)
class Machines:
    jobs: Jobs = None
    scheduler: Scheduler = None

    def workers(self) -> "Workers":
        from anonpsi.execution.workers import Workers

        return Workers(self.jobs, self.scheduler, progress=True)


@dataclass(frozen=True)
class Powers:
    chosen_values: Annotated[
        bool, _powers("", "It supplies the values that are added up.", "--chosen-values")
    ] = False
    sum_bits: Annotated[
        int | None, _powers("BITS", "The width of that sum.", default=Rules.sum_bits)
    ] = None
    duplicates: Annotated[
        bool, _powers("", "An identifier that it repeats counts each time.", "--duplicates")
    ] = False
    max_input: Annotated[
        int | None, _powers("ROWS", "The longest input with repeats.", default=Rules.max_input)
    ] = None
    id_count: Annotated[
        int | None, _powers("K", "Identifiers a person, each with a count of its own.", default=1)
    ] = None


@dataclass(frozen=True)
class Protections:
    epsilon: Annotated[
        float | None, _protections("E", "Add noise for this ε, over the whole budget.")
    ] = None
    delta: Annotated[float | None, _protections("D", "The δ that goes with it.")] = None
    noise: Annotated[
        str | None, _protections("KIND", "laplace, gaussian or dummies.", default="laplace")
    ] = None
    min_count: Annotated[int | None, _protections("N", "Withhold counts below N.")] = None
    min_input: Annotated[int | None, _protections("N", "Refuse inputs of under N rows.")] = None
    round_to: Annotated[int | None, _protections("N", "Round counts to a multiple of N.")] = None


@dataclass(frozen=True)
class SumProtections:
    value_bound: Annotated[
        float | None,
        _protections("V", "Clip values to ±V. Sets a sum's noise.", default="the largest value"),
    ] = None
    sum_share: Annotated[
        float | None, _protections("SHARE", "The share of ε that sums get.", default=0.5)
    ] = None


@dataclass(frozen=True)
class Engine:
    engine: Annotated[
        str | None, _engine("NAME", "simulated, or openmined for real PSI.", default="simulated")
    ] = None
    structure: Annotated[
        str | None, _engine("NAME", "OpenMined's data structure: raw, gcs or bloom.", default="raw")
    ] = None
    false_positive_rate: Annotated[
        float | None, _engine("RATE", "Of gcs and bloom, for a whole query.", default=0.001)
    ] = None


@dataclass(frozen=True)
class AttackTuning:
    upper: Annotated[
        float | None,
        _tuning("P", "actbayesian labels a member from here (θu).", default=Tuning.upper),
    ] = None
    lower: Annotated[
        float | None, _tuning("P", "It labels a non-member up to here (θl).", default=Tuning.lower)
    ] = None
    tolerance: Annotated[
        float | None,
        _tuning("P", "How far beliefs in one query may differ (tol).", default=Tuning.tolerance),
    ] = None
    sample_rate: Annotated[
        float | None,
        _tuning("SHARE", "The share of candidates asked about (r).", default=Tuning.sample_rate),
    ] = None
    work: Annotated[
        int | None, _tuning("STEPS", "The work that solving one sum may take.", default=Tuning.work)
    ] = None


@dataclass(frozen=True)
class PlanOptions:
    """All that `audit` takes to decide its result."""

    inputs: Inputs
    columns: Columns
    trials: Trials
    powers: Powers
    protections: Protections
    sum_protections: SumProtections
    formats: Formats
    protected_formats: ProtectedFormats
    engine: Engine
    tuning: AttackTuning

    def plan(self) -> "Plan":
        from anonpsi.api.keywords import make_plan

        return make_plan(**keywords(*vars(self).values()))


def keywords(*groups: object) -> dict[str, Any]:
    """The options of these groups that have a value, as keywords of the Python interface."""
    pairs = (pair for group in groups for pair in vars(group).items())
    return {name: value for name, value in pairs if value is not None}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of options, where Typer wants them one by one."""
    declared = inspect.signature(command).parameters.values()

    @wraps(command)
    def flat(**options: Any) -> None:
        command(**{each.name: _gather(each.name, each.annotation, options) for each in declared})

    spread = [
        leaf for each in declared for leaf in _spread(each.name, each.annotation, each.default)
    ]
    flat.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    flat.__annotations__ = {each.name: each.annotation for each in spread}
    return flat


def _spread(name: str, kind: Any, default: Any) -> list[inspect.Parameter]:
    if is_dataclass(kind):
        return [
            leaf for each in fields(kind) for leaf in _spread(each.name, each.type, each.default)
        ]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return [inspect.Parameter(name, keyword, default=default, annotation=kind)]


def _gather(name: str, kind: Any, options: dict[str, Any]) -> Any:
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**{each.name: _gather(each.name, each.type, options) for each in fields(kind)})
    return options[name]
