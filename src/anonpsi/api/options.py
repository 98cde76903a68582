"""Every option, declared once. Each key is a Python keyword, a flag, and a settings key.

To add one, add a key here and a field of the same name to the value that uses it: `Deployment`,
`ReadOptions`, `Tuning`, `Plan` or `Gate`. The flag takes its type from the annotation: a `bool` is
a switch, a `Sequence` may be repeated, and a `Literal` lists words, alone or beside a number.
"""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from typing import Annotated, Any, Literal, TypedDict

from anonpsi.api.declared import Help
from anonpsi.attacks.registry import ATTACK_NAMES
from anonpsi.core.attack import Attack, Play
from anonpsi.core.knowledge import Goal, Tuning
from anonpsi.core.oracle import Protection
from anonpsi.core.rules import Rules

TOPICS = (
    "The partner's powers",
    "Protections",
    "The verdict",
    "The files",
    "Where a file is ambiguous",
    "The run",
    "Output",
    "A real protocol",
    "The attacks' own settings",
)
"""The headings of `--help`, in order. The common options come before them."""

_powers, _protections, _verdict, _files, _format, _run, _output, _engine, _tuning = (
    partial(Help, topic) for topic in TOPICS
)

Columns = str | Sequence[str] | None
Attacks = str | Attack | Play | Sequence[str | Attack | Play] | None


class Targets(TypedDict, total=False):
    targets: Annotated[str, _files("FILE", "The partner's list of people.", common=True, path=True)]


class OwnList(TypedDict, total=False):
    protected: Annotated[
        str, _files("FILE", "Your own list, alone or beside the partner's.", common=True, path=True)
    ]


class Json(TypedDict, total=False):
    json: Annotated[bool, _output("", "Print JSON alone on standard output.")]


class Out(TypedDict, total=False):
    out: Annotated[
        str, _output("DIR", "Write report.json and report.html here.", common=True, path=True)
    ]


class Config(TypedDict, total=False):
    config: Annotated[
        str | PathLike[str] | None,
        _run(
            "FILE",
            "Take options from this TOML file, as anonpsi init prints. Options given here win.",
            common=True,
        ),
    ]


class Presets(TypedDict, total=False):
    preset: Annotated[
        str | None, _run("NAME", "Start from a platform's rules. anonpsi init --help lists them.")
    ]


class Sizes(TypedDict, total=False):
    size: Annotated[int | None, _files("N", "With no files: the number of targets.", common=True)]
    members: Annotated[
        int | None,
        _files(
            "C",
            "How many of those targets are on your list. Leave it out to try a range.",
            common=True,
        ),
    ]


class People(TypedDict, total=False):
    """What every command that reads people needs to know about a file."""

    id_column: Annotated[
        Columns,
        _files(
            "COLUMN",
            "The identifiers' column, by name or number. Repeat it for several identifiers.",
            common=True,
        ),
    ]
    id_columns: Columns
    member_column: Annotated[
        str | None, _files("COLUMN", "Says who is a member, in place of a second file.")
    ]
    member_value: Annotated[
        str | None, _files("VALUE", "What that column holds for a member.", "yes, true or 1")
    ]
    exact_ids: Annotated[bool, _files("", "Compare identifiers as written, with case and spaces.")]
    ignore_case: Annotated[bool, _files("", "Ignore letter case in every identifier.")]
    numeric_ids: Annotated[bool, _files("", "Compare identifiers as numbers: 00123 is 123.")]
    canonical_emails: Annotated[
        bool, _files("", "Ignore +tags, dots in Gmail addresses, and aliases of mail domains.")
    ]
    phone_region: Annotated[
        str | None, _files("CODE", "Where phone numbers with no country code are dialled: US, GB.")
    ]
    encoding: Annotated[str | None, _format("NAME", "The code page, such as cp1252.")]
    delimiter: Annotated[
        str | None, _format("CHAR", "What separates columns: a character, tab, spaces or none.")
    ]
    decimal: Annotated[
        Literal["point", "comma", ".", ","] | None,
        _format("MARK", "The decimal mark: point or comma."),
    ]
    header_line: Annotated[
        int | None, _format("LINE", "The line that names the columns, or 0 if none does.")
    ]
    sheet: Annotated[
        str | None, _format("NAME", "The sheet in a workbook, or the file in a zip archive.")
    ]


class ProtectedFile(TypedDict, total=False):
    protected_id_column: Annotated[
        Columns, _files("COLUMN", "The protected set's identifiers, where their column differs.")
    ]
    protected_id_columns: Columns
    protected_header_line: Annotated[
        int | None, _format("LINE", "As --header-line, for the protected set.")
    ]
    protected_sheet: Annotated[str | None, _format("NAME", "As --sheet, for the protected set.")]


class TargetColumns(TypedDict, total=False):
    value_column: Annotated[
        str | None, _files("COLUMN", "The targets' values to add up. This makes it PSI-SUM.")
    ]
    feature_column: Annotated[
        Columns, _files("COLUMN", "What the partner knows about each target. Repeat it for more.")
    ]
    feature_columns: Columns


class Dates(TypedDict, total=False):
    date_column: Annotated[
        str | None, _files("COLUMN", "The day on which each person arrives.", common=True)
    ]
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        _format("ORDER", "How to read 01/02/2024: dmy, mdy or ymd."),
    ]


class Budget(TypedDict, total=False):
    budget: Annotated[
        int | Literal["unlimited"] | None,
        _powers(
            "RUNS", "The protocol runs that the partner may make, or unlimited.", 20, common=True
        ),
    ]


class Term(TypedDict, total=False):
    """How the budget is granted, and how much one run answers."""

    periods: Annotated[
        int | None, _powers("N", "The budget, and ε with it, is granted anew N times.", 1)
    ]
    partners: Annotated[
        int | None, _powers("K", "K partners each get the budget, and pool what they learn.", 1)
    ]
    churn: Annotated[
        float | None,
        _powers("SHARE", "The share of members who leave after each period, and are replaced.", 0),
    ]
    groups: Annotated[
        int | None, _powers("K", "A run answers for up to K disjoint groups, as GROUP BY does.", 1)
    ]
    remainder: Annotated[bool, _powers("", "Withheld groups are pooled into one more answer.")]


class Aim(TypedDict, total=False):
    goal: Annotated[
        Goal | None,
        _powers("WHOM", "Whom the partner wants: both, members or non-members.", "both"),
    ]


class Padding(TypedDict, total=False):
    known_members: Annotated[
        int | None,
        _powers(
            "N", "Members from outside the targets that a partner can add.", "as many as it needs"
        ),
    ]


class Powers(Padding, total=False):
    tagged_repeats: Annotated[
        bool, _powers("", "The partner's rows come back to it, marked by their number of copies.")
    ]
    chosen_values: Annotated[
        bool, _powers("", "The partner supplies the values that are added up.")
    ]
    sum_bits: Annotated[
        int | None, _powers("BITS", "The width of a sum of chosen values.", Rules.sum_bits)
    ]
    duplicates: Annotated[
        bool, _powers("", "An identifier that the partner repeats counts each time.")
    ]
    max_input: Annotated[
        int | None, _powers("ROWS", "The longest input with repeats.", Rules.max_input)
    ]
    id_count: Annotated[
        int | None, _powers("K", "Identifiers for each person, each with a count of its own.", 1)
    ]


class AnswerProtections(TypedDict, total=False):
    epsilon: Annotated[
        float | None,
        _protections("E", "Add noise for this ε, over the whole budget.", common=True),
    ]
    delta: Annotated[float | None, _protections("D", "The δ that goes with the ε.")]
    noise: Annotated[
        Literal["laplace", "gaussian", "dummies"] | None,
        _protections("KIND", "The noise: laplace, gaussian or dummies.", "laplace"),
    ]
    noise_scale: Annotated[
        float | None,
        _protections("S", "Add noise of this Laplace scale or Gaussian deviation. ε is derived."),
    ]
    relative_noise: Annotated[
        float | None,
        _protections("SHARE", "Add Gaussian noise whose deviation is this share of the count."),
    ]
    sticky: Annotated[
        Literal["input", "matches"] | None,
        _protections("KIND", "Give the same noise to the same input, or to the same matches."),
    ]
    min_count: Annotated[int | None, _protections("N", "Withhold counts below N.", common=True)]
    round_to: Annotated[int | None, _protections("N", "Round counts to a multiple of N.")]
    significant_digits: Annotated[
        int | None, _protections("D", "Round counts to D significant digits.")
    ]


class Protections(AnswerProtections, total=False):
    min_input: Annotated[int | None, _protections("N", "Refuse inputs of under N rows.")]
    refuse_repeats: Annotated[bool, _protections("", "Refuse an input that repeats an identifier.")]
    protections: Sequence[Protection]


class SumProtections(TypedDict, total=False):
    value_bound: Annotated[
        float | None,
        _protections("V", "Clip values to ±V. Sets a sum's noise.", "the largest value"),
    ]
    sum_share: Annotated[float | None, _protections("SHARE", "The share of ε that sums get.", 0.5)]


class Engine(TypedDict, total=False):
    engine: Annotated[
        Literal["simulated", "openmined"] | None,
        _engine("NAME", "simulated, or openmined for real PSI.", "simulated"),
    ]
    structure: Annotated[
        Literal["raw", "gcs", "bloom"] | None,
        _engine("NAME", "OpenMined's data structure: raw, gcs or bloom.", "raw"),
    ]
    false_positive_rate: Annotated[
        float | None, _engine("RATE", "Of gcs and bloom, for a whole query.", 0.001)
    ]


class AttackTuning(TypedDict, total=False):
    upper: Annotated[
        float | None, _tuning("P", "actbayesian labels a member from here (θu).", Tuning.upper)
    ]
    lower: Annotated[
        float | None, _tuning("P", "actbayesian labels a non-member up to here (θl).", Tuning.lower)
    ]
    tolerance: Annotated[
        float | None,
        _tuning("P", "How far beliefs in one query may differ (tol).", Tuning.tolerance),
    ]
    sample_rate: Annotated[
        float | None,
        _tuning("SHARE", "The share of candidates asked about (r).", Tuning.sample_rate),
    ]
    work: Annotated[
        int | None, _tuning("STEPS", "The work that solving one sum may take.", Tuning.work)
    ]


class Played(TypedDict, total=False):
    attack: Annotated[
        Attacks,
        _run(
            "NAME",
            f"Play only this attack. Repeat it for more. One of: {', '.join(ATTACK_NAMES)}.",
            "all that apply",
        ),
    ]
    attacks: Attacks


class Trials(TypedDict, total=False):
    trials: Annotated[
        int | None,
        _run(
            "N",
            "How often each attack is played.",
            "as many as a narrow interval takes, or 3 on a real protocol",
        ),
    ]


class FewTrials(TypedDict, total=False):
    trials: Annotated[int | None, _run("N", "How often each attack is played.", 30)]


class Machines(TypedDict, total=False):
    seed: Annotated[int | None, _run("N", "One seed gives one report.", 0)]
    jobs: Annotated[int | None, _run("N", "Worker processes.", "one for each core")]
    scheduler: Annotated[str | None, _run("ADDRESS", "Run the trials on this Dask cluster.")]
    progress: bool


class Curve(TypedDict, total=False):
    curve: Annotated[bool, _output("", "Measure smaller budgets too.")]


class Signing(TypedDict, total=False):
    max_accuracy: Annotated[
        float | None,
        _verdict("A", "A limit, from 0.5 to 1, on how often one chosen person is guessed right."),
    ]
    require_proof: Annotated[bool, _verdict("", "Pass only if the ceiling is within the limit.")]
    accept_warnings: Annotated[bool, _verdict("", "Pass despite warnings about the files.")]
    name: Annotated[str | None, _output("TEXT", "What the report calls the deployment.")]


class Limits(Signing, total=False):
    fail_above: Annotated[
        float | None,
        _verdict(
            "K", "Fail unless the audit shows that at most K people are exposed.", common=True
        ),
    ]


class PlanOptions(
    Sizes,
    People,
    ProtectedFile,
    TargetColumns,
    Budget,
    Term,
    Aim,
    Powers,
    Protections,
    SumProtections,
    Engine,
    AttackTuning,
    Played,
    Trials,
    Machines,
    Curve,
    Config,
    Presets,
    total=False,
):
    """What `audit` and `advise` share."""


class AuditOptions(PlanOptions, Limits, total=False):
    """The keywords of `audit`."""


class AdviseOptions(PlanOptions, Signing, total=False):
    """The keywords of `advise`."""

    max_exposed: Annotated[
        float | None, _verdict("K", "The most people who may be exposed.", common=True)
    ]


class TimelineOptions(
    Dates,
    People,
    Aim,
    Padding,
    Protections,
    AttackTuning,
    Played,
    FewTrials,
    Machines,
    Limits,
    Config,
    total=False,
):
    """The keywords of `timeline`."""

    per_day: Annotated[
        int | None, _powers("RUNS", "The protocol runs allowed each day.", 10, common=True)
    ]


class Log(TypedDict, total=False):
    """A log of queries, and how to read and run it."""

    queries: Annotated[
        Any,
        _files(
            "LOG",
            "A table or file of SQL, a table of runs, or a folder with an input for each run.",
            common=True,
            path=True,
        ),
    ]
    dialect: Annotated[
        Literal["duckdb", "snowflake", "bigquery", "spark"] | None,
        _files("NAME", "The SQL's dialect: duckdb, snowflake, bigquery or spark.", "duckdb", True),
    ]
    private_column: Annotated[
        Columns,
        _files("COLUMN", "A targets' column that the partner does not know. Repeat it for more."),
    ]
    private_columns: Columns
    sql_column: Annotated[str | None, _format("COLUMN", "The log's column of SQL.")]
    run_column: Annotated[str | None, _format("COLUMN", "The log's column that names the run.")]
    answer_column: Annotated[str | None, _format("COLUMN", "The log's column of answers.")]
    time_column: Annotated[str | None, _format("COLUMN", "The log's column of times.")]
    query_seconds: Annotated[float | None, _run("S", "The most time that one query may take.", 60)]
    query_memory: Annotated[float | None, _run("GB", "The most memory that it may take.", 2)]


class ReplayOptions(
    Log, People, ProtectedFile, AnswerProtections, SumProtections, Config, total=False
):
    """The keywords of `replay`."""

    value_column: Annotated[
        str | None, _files("COLUMN", "In a log of runs: the targets' values that each adds up.")
    ]
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        _format("ORDER", "How to read 01/02/2024: dmy, mdy or ymd."),
    ]
    duplicates: Annotated[bool, _powers("", "An identifier that it repeats counts each time.")]
    trials: Annotated[
        int | None, _run("N", "How often noise is simulated.", "as many as a narrow interval takes")
    ]
    seed: Annotated[int | None, _run("N", "One seed gives one report.", 0)]
    progress: bool
    fail_above: Annotated[
        float | None,
        _verdict("K", "Fail unless at most K people are exposed or undecided.", common=True),
    ]
    accept_warnings: Annotated[
        bool, _verdict("", "Pass despite skipped queries, and warnings about the files.")
    ]
    name: Annotated[str | None, _output("TEXT", "What the report calls the deployment.")]
    exposed_to: Annotated[
        str | PathLike[str] | None,
        _output("FILE", "List the people exposed in this CSV file.", common=True, path=True),
    ]


COMMANDS: dict[str, type] = {
    "replay": ReplayOptions,
    "audit": AuditOptions,
    "advise": AdviseOptions,
    "timeline": TimelineOptions,
}
"""Each command that takes options from here, with all of them."""
