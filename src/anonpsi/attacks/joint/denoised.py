"""Token noise: round each answer, ask again when it is a close call, and play as if exact."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from anonpsi.attacks.joint.inexact.channel import Channel
from anonpsi.core.arrays import Floats
from anonpsi.core.attack import Play
from anonpsi.core.findings import CONFIDENT, Chances, Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Answer, Oracle, Query
from anonpsi.core.people import People
from anonpsi.core.rules import Rules

_TOKEN_MISREAD = 0.03
"""If rounding misreads more answers, close calls waste so many runs that weighing exposes more."""
_CLOSE_CALL = 0.03
"""A question is asked again while its likeliest count is wrong with more than this chance."""
_HARM = 0.3
"""A wrong count makes a label of someone in it this share as doubtful as a blind guess."""
_MOST_ASKS = 4
_LEAST_DOUBT = 1e-9


def is_token(rules: Rules) -> bool:
    """Whether the nearest whole number to an answer is nearly always the true count."""
    return rules.round_to == 1 and Channel(rules).misread <= _TOKEN_MISREAD


def on_token_noise(psi: Oracle, known: Knowledge, rng: Generator, exact: Play) -> Findings:
    """Play `exact` on the likeliest counts, and doubt each label by the answers behind it."""
    denoised = _Denoised(psi, Channel(known.rules))
    least = known.rules.min_count and known.rules.min_count + 1
    rules = replace(known.rules, noise=None, guarantee=None, min_count=least)
    findings = exact(denoised, replace(known, rules=rules), rng)
    rate = denoised.rate()

    def doubted(labels: Chances, is_member: bool) -> Chances:
        prior = rate if known.prior is None else known.prior[labels.people.starts]
        blind = 1 - prior if is_member else prior
        share = _HARM * denoised.risk(labels.people)
        doubts = np.maximum(labels.chance + share * blind, _LEAST_DOUBT)
        confident = share <= CONFIDENT
        return Chances(labels.people.select(confident), doubts[confident])

    members = doubted(findings.member_labels, True)
    non_members = doubted(findings.non_member_labels, False)
    beliefs = Chances.join([Chances(members.people, 1 - members.chance), non_members])
    return Findings(members, non_members, beliefs)


class _Denoised(Oracle):
    """Gives the likeliest whole counts, and keeps the chance that each answer is wrong."""

    def __init__(self, psi: Oracle, channel: Channel) -> None:
        self._psi, self._channel = psi, channel
        self._asked: list[People] = []
        self._risks: list[float] = []
        self._people = self._members = 0

    @property
    def runs_left(self) -> int:
        return self._psi.runs_left

    def ask(self, query: Query) -> Answer:
        answers: list[Answer] = []
        while True:
            answers.append(self._psi.ask(query))
            counts, risks = zip(
                *map(self._likeliest, zip(*(a.counts for a in answers), strict=True)), strict=True
            )
            if sum(risks) <= _CLOSE_CALL or not self.runs_left or len(answers) == _MOST_ASKS:
                break
        answer = Answer(counts)
        self._asked.append(query.people)
        self._risks.append(sum(risks))
        if answer.count is not None:
            self._people += len(query.people)
            self._members += round(answer.count)
        return answer

    def _likeliest(self, heard: tuple[float | None, ...]) -> tuple[int | None, float]:
        shown = [count for count in heard if count is not None]
        if not shown:
            return None, 0.0
        counts = round(shown[0]) + np.arange(-2, 3)
        counts = counts[counts >= 0] if counts[-1] >= 0 else np.zeros(1, np.int64)
        chances = self._channel.chance(heard, counts) + 1e-300
        count = int(counts[chances.argmax()])
        # At the minimum itself, noise decides whether a count is shown. Withhold it every time.
        is_withheld = 0 < self._channel.least >= count
        return None if is_withheld else count, 1 - chances.max() / chances.sum()

    def rate(self) -> float:
        return min(max((self._members + 0.5) / (self._people + 1), 1e-9), 1 - 1e-9)

    def risk(self, people: People) -> Floats:
        """For each span, the expected number of wrong answers among those that included it."""
        asked = People.join(self._asked)
        risks = np.repeat(self._risks, [len(part.starts) for part in self._asked])
        cuts = np.append(asked.starts, asked.stops)
        order = np.argsort(cuts)
        running = np.append(0.0, np.append(risks, -risks)[order].cumsum())
        return running[np.searchsorted(cuts[order], people.starts, side="right")].clip(0)
