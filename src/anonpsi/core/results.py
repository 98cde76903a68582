"""The records that a report is made of. They hold counts, never identifiers.

Field names are the names in `report.json`, which programs and saved files rely on: add fields
with defaults, and never rename or remove one.
"""

from dataclasses import dataclass, field
from typing import Literal

from anonpsi.core.knowledge import Goal

SettingValue = bool | int | float | str | tuple[str, ...] | None


@dataclass(frozen=True)
class FileSummary:
    """What was read from one input."""

    role: Literal["targets", "protected"]
    name: str
    format: str
    rows: int
    people: int
    id_columns: tuple[str, ...] = ()
    other_columns: tuple[str, ...] = ()
    """Each with its use, as in "spend (value)"."""
    merged: int = 0
    dropped: int = 0


@dataclass(frozen=True)
class Source:
    """Where a scenario came from, and all that was dropped, merged or doubted on the way."""

    generated: bool = False
    files: tuple[FileSummary, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Reasons to think that the inputs were not understood, so that the result may be too low."""
    fingerprint: str | None = None
    """The same whenever the same people are read, in any order. It reveals no identifier."""


@dataclass(frozen=True)
class Estimate:
    """A mean over trials, its 95% interval, and what a lucky partner gets."""

    mean: float
    low: float
    high: float
    p95: float
    """From fewer than 20 trials it is the most that any of them exposed, and no "1 in 20"."""


@dataclass(frozen=True)
class CurvePoint:
    """Exposure at one budget. On a timeline, `budget` is the runs allowed up to `day`."""

    budget: int
    exposed: float
    low: float
    high: float
    ceiling: float | None = None
    day: int | None = None
    date: str | None = None
    arrived: int | None = None


@dataclass(frozen=True)
class Accuracy:
    """How good an attack's raw labels are. A rate is None where no such label was given."""

    true_positive_share: float
    """Members labelled as members, as a share of all members."""
    true_negative_share: float
    member_error: float | None
    """The share of "member" labels that are wrong."""
    non_member_error: float | None
    misclassification: float
    """Wrong labels, as a share of all targets."""
    blind_member_error: float
    """The error of the same label, given with no run of the protocol."""
    blind_non_member_error: float
    stated_member_error: float | None = None
    """The error that the attack's own doubts predict."""
    stated_non_member_error: float | None = None
    member_error_bound: float | None = None
    """The paper's Proposition 2, for ActBayesian."""
    non_member_error_bound: float | None = None
    misclassification_bound: float | None = None


@dataclass(frozen=True)
class Roc:
    false_positive_rate: tuple[float, ...]
    true_positive_rate: tuple[float, ...]
    auc: float


@dataclass(frozen=True)
class AttackResult:
    """One attack, over all its trials. `members` and `non_members` are the exposed ones."""

    name: str
    exposed: Estimate
    members: float
    non_members: float
    labelled: float
    wrong: float
    queries_used: int
    curve: tuple[CurvePoint, ...] = ()
    accuracy: Accuracy | None = None
    roc: Roc | None = None
    discounted: float = 0.0
    """Labels that claimed to be proven or confident, but that the trials did not bear out."""
    trials: int | None = None
    """How often it was played. None in older reports, where it is `run.trials`."""
    share_played: float = 1.0
    """Below 1 where each trial played a sample of the groups and periods, and was scaled up."""


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: str


@dataclass(frozen=True)
class NoiseCheck:
    """The claimed ε beside a lower bound measured by a distinguishing test."""

    claimed_epsilon: float | None
    delta: float
    epsilon_lower_bound: float
    confidence: float
    trials: int
    violated: bool
    """The claim is refuted: by the lower bound, or by less noise than was promised."""
    refutable_epsilon: float | None = None
    """The lower bound that answers with no noise at all would have got."""
    lacks_power: bool = False
    """The claim is at least `refutable_epsilon`, so no lower bound could have refuted it."""
    measured_std: float | None = None
    claimed_std: float | None = None
    too_narrow: bool = False
    """The measured standard deviation of a count is clearly below the claimed one."""


@dataclass(frozen=True)
class ChosenPerson:
    """What the best test tells about one person, if every run is spent on them."""

    accuracy: float
    """The chance of guessing right whether they are a member, from even odds."""
    true_positive_rate: float
    """The chance of finding a member, for a test that accuses 1% of non-members."""


@dataclass(frozen=True)
class Setting:
    """What was audited."""

    size: int
    members: int
    budget: int
    goal: Goal
    protocol: str = "PSI-CA"
    protections: tuple[str, ...] = ()
    """Each in plain words."""
    epsilon: float | None = None
    delta: float | None = None
    per_day: int | None = None
    days: int | None = None
    runs: int | None = None
    """All the runs together: budget × periods × partners."""
    unlimited: bool = False
    """There is no limit on runs. `budget` and `runs` then are those that were played."""
    periods: int = 1
    partners: int = 1
    churn: float = 0.0
    groups: int = 1
    period_epsilon: float | None = None
    """The ε of one partner in one period, where `epsilon`, that of the whole term, is another."""

    def __post_init__(self) -> None:
        if self.runs is None:
            object.__setattr__(self, "runs", self.budget)


@dataclass(frozen=True)
class Milestone:
    """With no limit on runs: how many expose this share of those whom the goal asks for."""

    share: float
    runs: int | None
    """None where the search stopped short of it."""


@dataclass(frozen=True)
class OverlapPoint:
    """Where the overlap is not known: the exposure at one of the overlaps that were tried."""

    rate: float
    members: int
    exposed: Estimate | None
    """None where no attack fits."""
    ceiling: float


@dataclass(frozen=True)
class Run:
    """What it takes to get the same result again."""

    version: str
    seed: int
    trials: int
    """Of the strongest attack."""
    command: str = ""
    engine: str = "simulated"
    settings: dict[str, SettingValue] = field(default_factory=dict, hash=False)
    """Every option that decides the result, defaults included, by its key in a settings file."""


@dataclass(frozen=True)
class Cost:
    """What a protection costs the honest use of the protocol."""

    error_people: float
    """The typical error of the honest overlap."""
    error_percent: float | None
    runs: int
    dummy_records: int = 0


@dataclass(frozen=True)
class Option:
    """One way to stay within the limit."""

    description: str
    flags: tuple[str, ...]
    exposed: Estimate
    cost: Cost
    strongest: str | None
    proven: bool
    """Whether the limit follows from a proof, or was only measured against our attacks."""
    guarantee: str | None = None
    chosen_person: ChosenPerson | None = None
    conditions: tuple[str, ...] = ()
    """What its figures rest on that the owner cannot enforce, each as a sentence."""
    noise_scale: float | None = None
    """The noise to deploy on each count: the Laplace scale, or else the standard deviation."""


@dataclass(frozen=True)
class Rejected:
    """A protection that did not help."""

    description: str
    flags: tuple[str, ...]
    reason: str
    exposed: Estimate | None = None


@dataclass(frozen=True)
class Platform:
    """The preset that the settings started from. A result is no finding about its vendor."""

    name: str
    title: str
    sources: tuple[str, ...]
    not_modelled: tuple[str, ...]
    """What the platform has that the audit leaves out, each in a sentence or two."""
    changed: tuple[str, ...] = ()
    """The settings to which the user gave another value than the preset's."""


@dataclass(frozen=True)
class Verdict:
    """Whether a result keeps to the user's limits. The exit status comes from it.

    Advice passes if it has an option that does, whatever the deployment does as it is.
    """

    passed: bool
    reasons: tuple[str, ...] = ()
    """Why it failed, each as a sentence. Empty if it passed."""
    grounds: tuple[str, ...] = ()
    """Why it passed, each as a sentence. Empty if it failed."""


@dataclass(frozen=True)
class QuerySet:
    """Some queries of a log, by their lines, and the people whom they expose by themselves."""

    lines: tuple[int, ...]
    exposed: int


@dataclass(frozen=True)
class SkippedQueries:
    """The queries of a log whose answers could not be modelled, for one reason."""

    reason: str
    lines: tuple[int, ...]


@dataclass(frozen=True)
class FirstExposure:
    """The first query of a log after which anyone was exposed."""

    number: int
    """Its place in the order in which the queries were made, counted from 1."""
    line: int
    time: str | None = None


@dataclass(frozen=True)
class Replay:
    """What a replay found, beyond the people exposed. It holds no text of any query."""

    queries: int
    skipped: int
    proven: int
    """The people on whom all memberships that fit the answers agree."""
    undecided: int
    """The people who are not exposed, but whom a longer search might prove."""
    log: str = ""
    """The log's name."""
    unit: str = "line"
    """What its lines are: a line, a row, a statement or a file."""
    logged_answers: int = 0
    """The queries whose answers were taken from the log, and not worked out."""
    answer_error: float | None = None
    """The root mean square error of the counts in the log."""
    first_exposure: FirstExposure | None = None
    harmful_sets: tuple[QuerySet, ...] = ()
    identifier_leaks: tuple[QuerySet, ...] = ()
    """The queries that return identifiers."""
    skipped_queries: tuple[SkippedQueries, ...] = ()
    is_lower_bound: bool = False
    gaps: tuple[str, ...] = ()
    """Why it is only a lower bound, each as a sentence."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """An audit, a timeline or advice. Advice also holds the audit that it starts from."""

    kind: Literal["audit", "timeline", "advice", "replay"] = "audit"
    scenario: Setting
    strongest: str | None
    """None means "not assessed": no attack fits the scenario."""
    ceiling: float
    attacks: tuple[AttackResult, ...]
    """Strongest first. A close race for that place is decided on other seeds than these."""
    left_out: tuple[LeftOut, ...] = ()
    threat_model: tuple[str, ...] = ()
    """What the partner knows and can do, in plain sentences."""
    warnings: tuple[str, ...] = ()
    """Reasons, beyond those of `source`, why the true exposure may be higher."""
    noise_check: NoiseCheck | None = None
    limit: float | None = None
    """The most people who may be exposed: --fail-above or --max-exposed."""
    options: tuple[Option, ...] = ()
    rejected: tuple[Rejected, ...] = ()
    source: Source = Source()
    run: Run
    name: str | None = None
    """What the user calls the deployment."""
    verdict: Verdict | None = None
    """None where no limit was given, and in older reports."""
    members_found: Estimate | None = None
    """The members exposed by a partner who seeks only them. None where it was not measured."""
    chosen_person: ChosenPerson | None = None
    """None in older reports."""
    conditions: tuple[str, ...] = ()
    """What the result rests on that the owner cannot enforce, each as a sentence."""
    milestones: tuple[Milestone, ...] = ()
    overlaps: tuple[OverlapPoint, ...] = ()
    """Empty where the overlap is known. Otherwise the result is that of the worst of them."""
    preset: Platform | None = None
    replay: Replay | None = None
    """Only in a replay, whose `attacks` has one entry: the decoding of the log."""


@dataclass(frozen=True)
class SplittingBound:
    """The theory of one splitting strategy."""

    expected: float
    exact: bool
    worst_case: float
    proportional: float


@dataclass(frozen=True, kw_only=True)
class Bound(SplittingBound):
    """The best splitting strategy, with Guo's beside it."""

    scenario: Setting
    ceiling: float
    guo: SplittingBound
