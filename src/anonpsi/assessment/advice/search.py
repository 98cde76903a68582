"""Advice: the least costly ways to keep the people exposed within a limit."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from anonpsi.assessment.advice.costs import burden, cost, sum_error_share
from anonpsi.assessment.advice.remedies import Remedy, describe_change, remedies
from anonpsi.assessment.advice.screening import Screen, Verdict
from anonpsi.assessment.audit import run_audit
from anonpsi.assessment.bounds.ceiling import ceiling, privacy_limits_exposure
from anonpsi.assessment.plan import Plan
from anonpsi.core.checks import check_number
from anonpsi.core.errors import InputError
from anonpsi.core.results import Estimate, Option, Rejected, Result
from anonpsi.core.rules import Rules
from anonpsi.execution.workers import Workers
from anonpsi.protocols.deployment import Deployment

_RETREATS = (0, 1, 3)
"""How many rungs above the search's result each attempt at confirmation is made."""


def check_limit(max_exposed: float) -> None:
    check_number("--max-exposed", max_exposed)
    if max_exposed < 0:
        raise InputError(f"--max-exposed must be 0 or more people, not {max_exposed:g}.")


def run_advice(
    plan: Plan,
    max_exposed: float,
    workers: Workers,
    curve: bool = False,
    tell: Callable[[str], None] = lambda step: None,
) -> Result:
    """Audit the plan, then search each remedy. `tell` hears of every step as it begins."""
    check_limit(max_exposed)
    if not plan.deployment.budget:
        raise InputError("With --budget 0 there is nothing to protect. Give the runs you need.")
    tell("Auditing the deployment as it is")
    audit = run_audit(plan, workers, curve)
    ranking = tuple(result.name for result in audit.attacks)
    search = _Search(plan, Screen(plan, max_exposed, workers, ranking))

    found: list[_Tried] = []
    if audit.attacks and audit.attacks[0].exposed.high <= max_exposed:
        found += [tried for tried in search.as_it_is() if tried.verdict.passed]
    is_enough = bool(found)
    rejected = []
    candidates = [each for each in remedies(plan.scenario, plan.deployment) if each.ladder]
    for number, remedy in enumerate(candidates, 1):
        tell(f"Trying {remedy.name} ({number} of {len(candidates)})")
        # Where nothing has to change, only a proof is worth paying for.
        tries = list(search.climb(replace(remedy, proven_only=True) if is_enough else remedy))
        found += [tried for tried in tries if tried.verdict.passed]
        if not is_enough and not any(tried.verdict.passed for tried in tries):
            rejected.append(search.rejection(remedy, tries[-1] if tries else None))

    by_flags = {tried.deployment.flags(): tried for tried in found}
    ranked = sorted(by_flags.values(), key=search.burden)
    limit = f"{max_exposed:.15g}"
    return replace(
        audit,
        kind="advice",
        limit=max_exposed,
        options=tuple(map(search.option, ranked)),
        rejected=tuple(rejected),
        run=plan.run(
            "advise", "--max-exposed", limit, *["--curve"] * curve, played=audit.run.trials
        ),
    )


@dataclass(frozen=True)
class _Tried:
    deployment: Deployment
    verdict: Verdict


@dataclass(frozen=True)
class _Search:
    plan: Plan
    screen: Screen

    def as_it_is(self) -> Iterator[_Tried]:
        current = self.plan.deployment
        if self._is_proven(current):
            yield _Tried(current, self.screen.illustrate(current))
        else:
            yield _Tried(current, self.screen.confirm(current, attempt=0))

    def climb(self, remedy: Remedy) -> Iterator[_Tried]:
        """The mildest setting that is proven, and then the mildest below it that is measured."""
        ladder = remedy.ladder
        proven = bisect_left(ladder, True, key=self._is_proven)
        if proven < len(ladder):
            yield _Tried(ladder[proven], self.screen.illustrate(ladder[proven]))
        if proven and not remedy.proven_only:
            yield self._measured(ladder[:proven])

    def _measured(self, ladder: Sequence[Deployment]) -> _Tried:
        glances: list[_Tried] = []

        def looks_enough(deployment: Deployment) -> bool:
            glances.append(_Tried(deployment, self.screen.glance(deployment)))
            return glances[-1].verdict.passed

        mildest = bisect_left(ladder, True, key=looks_enough)
        if mildest == len(ladder):
            return glances[-1]
        rungs = sorted({min(mildest + retreat, len(ladder) - 1) for retreat in _RETREATS})
        for attempt, rung in enumerate(rungs):
            tried = _Tried(ladder[rung], self.screen.confirm(ladder[rung], attempt))
            if tried.verdict.passed:
                break
        return tried

    def _rules(self, deployment: Deployment) -> Rules:
        return deployment.rules(self.plan.scenario)

    def _is_proven(self, deployment: Deployment) -> bool:
        try:
            rules = self._rules(deployment)
        except InputError:  # It would take more dummy records than can be drawn.
            return False
        # The ceiling can be low for other reasons, such as a small overlap, that may not last.
        if not privacy_limits_exposure(self.plan.scenario, rules):
            return False
        return ceiling(self.plan.scenario, rules, self.plan.goal) <= self.screen.limit

    def burden(self, tried: _Tried) -> float:
        rules = self._rules(tried.deployment)
        return burden(self.plan.scenario, rules, self.plan.deployment.budget)

    def option(self, tried: _Tried) -> Option:
        scenario, rules = self.plan.scenario, self._rules(tried.deployment)
        strongest = tried.verdict.strongest
        most = ceiling(scenario, rules, self.plan.goal)
        description = describe_change(self.plan.deployment, tried.deployment)
        if (share := sum_error_share(scenario, rules)) is not None:
            description += f" (the sum is typically off by {share:.1%})"
        return Option(
            description=description,
            flags=tried.deployment.flags(),
            exposed=Estimate(most, 0.0, most, most) if strongest is None else strongest.exposed,
            cost=cost(scenario, rules),
            strongest=None if strongest is None else strongest.name,
            proven=self._is_proven(tried.deployment),
            guarantee=self._guarantee(tried.deployment),
        )

    def _guarantee(self, deployment: Deployment) -> str | None:
        rules = self._rules(deployment)
        if rules.guarantee is None:
            return None
        text = f"Differential privacy with ε = {rules.guarantee.epsilon:g}"
        if rules.guarantee.delta:
            text += f" and δ = {rules.guarantee.delta:g}"
        if deployment.noise == "dummies":
            text += ", if the partner really draws its dummies"
        if not self._is_proven(deployment):
            return f"{text}, which is too weak to prove the limit."
        most = ceiling(self.plan.scenario, rules, self.plan.goal)
        amount = f"more than {most:,.2f} people on average" if most else "anybody"
        return f"{text}: no attack can expose {amount}."

    def rejection(self, remedy: Remedy, tried: _Tried | None) -> Rejected:
        """Why the harshest setting that was tried is no option."""
        if tried is None:
            return Rejected(f"Add {remedy.name}", (), remedy.weakness)
        strongest = tried.verdict.strongest
        if strongest is None:
            reason = "Not assessed: our strongest attack does not fit it. That is not safety."
        elif strongest.exposed.mean > self.screen.limit:
            exposed = strongest.exposed
            reason = (
                f"{strongest.name} still exposes {exposed.mean:,.1f} "
                f"({exposed.low:,.1f} to {exposed.high:,.1f}). {remedy.weakness}"
            )
        else:
            reason = (
                f"{strongest.name} exposes {strongest.exposed.mean:,.1f}, but these trials cannot "
                "show that every audit would stay within the limit."
            )
        return Rejected(
            describe_change(self.plan.deployment, tried.deployment),
            tried.deployment.flags(),
            reason,
            None if strongest is None else strongest.exposed,
        )
