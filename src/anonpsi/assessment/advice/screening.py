"""Whether a deployment keeps within a limit, from as few trials as will tell."""

import math
from dataclasses import dataclass, replace

from anonpsi.assessment.audit import BEST_ATTACK, lacks_best_attack, sort_out
from anonpsi.assessment.plan import Plan
from anonpsi.assessment.trials.measure import measure
from anonpsi.core.attack import Attack
from anonpsi.core.results import AttackResult
from anonpsi.execution.workers import Workers
from anonpsi.protocols.deployment import Deployment

_SEARCH_STREAM = 2
"""The audit has the streams before this one, and confirmations have those after it."""
_MARGIN = 1.25
"""In half-widths of a 95% interval: another seed lands beyond it about once in 150."""


@dataclass(frozen=True)
class Verdict:
    passed: bool
    strongest: AttackResult | None
    """None means "not assessed", which passes only with a proof."""


@dataclass(frozen=True)
class Screen:
    plan: Plan
    limit: float
    workers: Workers
    ranking: tuple[str, ...]
    """The attacks' names, strongest first against the user's own deployment."""

    def glance(self, deployment: Deployment) -> Verdict:
        """Whether `confirm` is likely to pass, judged by the leading attack alone."""
        attacks = self._attacks(deployment)
        if not attacks:
            return Verdict(False, None)
        for trials in sorted({self._share(1 / 40, fewest=5), self._share(1 / 12, fewest=10)}):
            result = self._measure(deployment, attacks[0], trials, _SEARCH_STREAM)
            if result.exposed.low > self.limit:
                break
        return Verdict(self._foreseen(result, trials) <= self.limit, result)

    def confirm(self, deployment: Deployment, attempt: int) -> Verdict:
        """On fresh seeds: whether a full audit with any other seed would keep within the limit."""
        results: list[AttackResult] = []
        for rank, attack in enumerate(self._attacks(deployment)):
            stream = _SEARCH_STREAM + 1 + attempt
            if rank:
                pilot = self._measure(deployment, attack, self._share(1 / 12, fewest=10), stream)
                if pilot.exposed.high + pilot.discounted <= results[0].exposed.mean:
                    continue
            result = self._measure(deployment, attack, self._confirming, stream)
            if self._foreseen(result, self._confirming) > self.limit:
                return Verdict(False, result)
            results.append(result)
        return Verdict(bool(results), max(results, key=_mean, default=None))

    def illustrate(self, deployment: Deployment) -> Verdict:
        """A few trials of a deployment that has a proof. They only guard against a false one."""
        trials = self._share(1 / 12, fewest=10)
        results = [
            self._measure(deployment, attack, trials, _SEARCH_STREAM + 1)
            for attack in self._attacks(deployment)
        ]
        strongest = max(results, key=_mean, default=None)
        return Verdict(strongest is None or strongest.exposed.mean <= self.limit, strongest)

    @property
    def _confirming(self) -> int:
        return self._share(1 / 2, fewest=20)

    def _share(self, share: float, fewest: int) -> int:
        full = self.plan.trial_counts.most
        return min(max(round(full * share), fewest), full)

    def _foreseen(self, result: AttackResult, trials: int) -> float:
        """How high the upper end of a full audit's interval might come, on another seed.

        Discounted labels are added: a protection that merely misleads our attack is no protection.
        """
        exposed, confirming, full = result.exposed, self._confirming, self.plan.trial_counts.most
        width = (exposed.high - exposed.mean) * math.sqrt(trials)  # Of a single trial.
        drift = _MARGIN * width * math.sqrt(1 / confirming + 1 / full)
        unseen = 3 / confirming  # What no trial showed can still happen this often.
        return exposed.mean + result.discounted + drift + width / math.sqrt(full) + unseen

    def _attacks(self, deployment: Deployment) -> list[Attack]:
        """Those that fit, the likely strongest first. None, if only weaker ones than joint do."""
        fitting, left_out = sort_out(replace(self.plan, deployment=deployment))
        if lacks_best_attack(left_out):
            return []
        order = [BEST_ATTACK, *self.ranking, *(attack.name for attack in fitting)]
        return sorted(fitting, key=lambda attack: order.index(attack.name))

    def _measure(
        self, deployment: Deployment, attack: Attack, trials: int, stream: int
    ) -> AttackResult:
        plan = replace(self.plan, deployment=deployment, trials=trials)
        return measure(plan, attack, self.workers, stream)


def _mean(result: AttackResult) -> float:
    return result.exposed.mean
