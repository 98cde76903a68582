"""What the reader of a page should do next."""

import re
from dataclasses import dataclass

from anonpsi.core.results import Result
from anonpsi.report import wording


@dataclass(frozen=True)
class Step:
    text: str
    command: str = ""


def next_steps(result: Result) -> list[Step]:
    steps = []
    # Where nothing was assessed, the decision below already answers the warning that says so.
    if result.source.warnings or (wording.warnings(result) and result.strongest):
        steps.append(Step("Settle the warnings above before anyone relies on this page."))
    if result.source.generated:
        steps.append(Step("Audit your own two lists.", "anonpsi audit TARGETS PROTECTED --out DIR"))
    return steps + _decision(result)


def _decision(result: Result) -> list[Step]:
    enforce = Step(
        "Enforce the number of comparisons. Count every one that the partner makes, on any "
        "account, because what it learns adds up."
    )
    if result.kind == "advice" and result.options:
        return [*_options(result), enforce]
    if result.kind == "advice":
        return [Step(f"{wording.recommendation(result)} Do not give the partner access as it is.")]
    if result.strongest is None and not wording.within_limit(result):
        return [
            Step("Do not sign this deployment off: its leak is unknown."),
            Step(
                "Read below why each attack was left out. Then audit again with all attacks, or "
                "with protections that they can assess."
            ),
        ]
    if result.kind == "timeline":
        cap = "Cap the total number of comparisons: a limit for each day only slows the leak."
        find = "anonpsi advise FILE --member-column C --member-value V --max-exposed K"
        decide = "Decide how many exposed people you can accept (K), and find what keeps to it."
        return [Step(cap), Step(decide, find)]
    if wording.within_limit(result):
        return [
            enforce,
            Step("Audit again whenever the lists, the protocol or the partner change."),
        ]
    limit = "K" if result.limit is None else f"{result.limit:.12g}"
    advise = f"anonpsi advise {_inputs(result)} --max-exposed {limit}"
    if result.limit is not None:
        return [Step("Hold back access, and find the cheapest way to meet your limit.", advise)]
    decide = (
        "Decide how many exposed people you can accept (K). If this page shows more, find the "
        "cheapest protection before the partner gets access."
    )
    return [Step(decide, advise), enforce]


def _options(result: Result) -> list[Step]:
    """The least costly option and, if that is only measured, the least costly proven one."""
    best = result.options[0]
    steps = [Step(wording.recommendation(result), " ".join(best.flags))]
    proven = next((option for option in result.options if option.proven), best)
    if proven is not best:
        text = f"{proven.description.rstrip('.')} instead, if you need a proof."
        steps.append(Step(f"{text} {wording.cost(proven)}", " ".join(proven.flags)))
    return steps


def _inputs(result: Result) -> str:
    """What an audit's command says of the files and the deployment: all before its trials."""
    command, _, _ = result.run.command.rpartition(" --seed ")
    command = re.sub(r" --trials \d+$", "", command)
    inputs = command.removeprefix("anonpsi audit ")
    return "<the same inputs>" if inputs == command else inputs
