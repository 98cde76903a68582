"""The loop: fill a window with cells, ask about some of them, weigh, and label what is settled."""

import math

import numpy as np

from anonpsi.attacks.joint.inexact.channel import bits, information
from anonpsi.attacks.joint.inexact.frame import Frame
from anonpsi.attacks.joint.inexact.hypotheses import Hypotheses, P, prior_hits
from anonpsi.attacks.joint.inexact.lane import Asking, Lane
from anonpsi.attacks.joint.inexact.question import Stakes, best_question
from anonpsi.core.arrays import Bools, Floats, Ints
from anonpsi.core.findings import CONFIDENT
from anonpsi.core.knowledge import worth
from anonpsi.core.people import People

P.update(
    rows=2048,
    lam=0.85,
    single=0.25,
    pace=1.5,
    h0=3.0,
    drop=0.87,
    sdrop=0.15,
    tau=0.15,
    sigma=0.9,
    price=2.5,
    margin=0.97,
    cap=5,
    pcap=5,
    debt=4.0,
    rtau=0.47,
    rlam=0.6,
    pe=1.5,
    taper=5,
    damage=1.0,
    half=0.7,
)
_MOST_CELLS = 40
_MOST_HITS_PLANNED = 24
_LEAST_DOUBT = 1e-4
"""Under noise, as a share of the blind doubt."""


def weigh(lane: Lane, pool: range, rate: float, frame: Frame) -> Asking[None]:
    """Label people of `pool`, of whom `rate` are members, until they or the runs are used up.

    The labels are proven if there is no noise, and confident if there is.
    """
    window = _Window(lane, pool, rate, frame)
    table, repeats = window.table, window.repeats
    while questions := math.ceil(lane.runs_left / repeats):
        window.fill(questions)
        if not table.cells:
            break
        asked = best_question(table, window.outcomes, window.stakes(questions), lane.rng)
        cells = [table.cells[index] for index in np.flatnonzero(asked)]
        people, origin = frame.around(People.spans(cells))
        answers = yield from lane.ask(people, repeats)
        counts = origin + frame.direction * np.arange(table.most_hits())
        table.observe(asked, lane.channel.chance(answers, counts))
        window.settle()
    window.close()


class _Window:
    """Decides which cells enter the table, which are halved, and which leave."""

    def __init__(self, lane: Lane, pool: range, rate: float, frame: Frame) -> None:
        self._lane, self._pool, self._frame = lane, pool, frame
        self._order = -1 if frame.flipped else 1
        self._rate = 1 - rate if frame.flipped else rate
        self._hit_worth, self._miss_worth = worth(lane.goal)[:: self._order]
        self._proves = lane.channel.noise is None
        self.table = Hypotheses(frame.unknown, P["pcap"] if self._proves else P["cap"])
        self._shelf: list[tuple[range, Floats]] = []

        self._blind = np.array([self._rate, 1 - self._rate])
        # A label must also be confident at a rate that is a little off the estimate.
        cautious = np.maximum(self._blind - lane.rate_error, self._blind / 2)
        self._limits = cautious * (0.0 if self._proves else CONFIDENT * P["margin"])

        self.repeats = lane.repeats
        planned = np.arange(len(frame.more) + _MOST_HITS_PLANNED)
        self.outcomes = lane.channel.outcomes(
            frame.origin + frame.direction * planned, self.repeats
        )
        self._bits_a_question = _capacity(self.outcomes[frame.unknown.argmax() :])

        self._sharp = float(np.clip(2 * (self._bits_a_question - 1), 0, 1))
        width = (
            1 if self._rate > P["single"] else P["lam" if self._miss_worth else "rlam"] / self._rate
        )
        self._width = frame.grain * max(1, round(min(width, len(pool)) / frame.grain))
        fresh = prior_hits(self._width, self._rate, self.table.cap)
        self._fresh_bits = float(bits(fresh))
        self._fresh_promise = float(self._promise(np.array([self._width]), fresh[None, :])[0])

    def fill(self, questions: int) -> None:
        """Halve and add cells, as far as the table holds them and the runs can settle them."""
        table = self.table
        ahead = P["h0"] + P["pace"] * self._bits_a_question * questions
        while len(table.cells) < _MOST_CELLS and not (table.cells and len(table) > P["rows"]):
            sizes, chances = self._sizes(), table.marginals()
            room = ahead - table.entropy()
            ripe = self._ripe(sizes, chances)
            if ripe.any() and room > 0:
                table.split(int(np.argmax(ripe * self._promise(sizes, chances))), self._rate)
            elif table.cells and room < self._fresh_bits / 2 + self._bits_owed(sizes, chances):
                break
            elif self._pool:
                cell, self._pool = self._pool[: self._width], self._pool[self._width :]
                table.add(cell, prior_hits(len(cell), self._rate, table.cap))
            elif self._shelf:
                table.add(*self._shelf.pop(0))
            else:
                break
            if not self._proves:
                table.prune()

    def stakes(self, questions: int) -> Stakes:
        sizes = self._sizes()
        worths = np.column_stack([self._miss_worth * sizes, self._hit_worth * (sizes == 1)])
        # A wide cell that is not empty has a little more than one hit.
        people_a_hit = np.column_stack([np.maximum(sizes / 1.15, 1), np.ones(len(sizes))])
        odds = 1 / np.clip(self._limits * people_a_hit, 1e-9, 0.5) - 1
        per_bit = P["price"] * self._fresh_promise * self._bits_a_question ** P["pe"]
        per_bit *= min(1, (questions - 1) / P["taper"]) + 1e-6
        return Stakes(worths, odds, per_bit, questions == 1)

    def settle(self) -> None:
        """Label the cells that are sure enough, and shelve those that promise too little."""
        table = self.table
        sizes, chances = self._sizes(), table.marginals()
        hits = np.arange(table.cap + 1)
        misses = np.maximum(sizes[:, None] - hits, 0)
        doubts = np.column_stack([chances @ hits, (chances * misses).sum(axis=1)]) / sizes[:, None]
        if not self._proves:
            doubts += self._blind * (_LEAST_DOUBT + P["damage"] * table.lost)
        labels = (self._lane.non_members, self._lane.members)[:: self._order]
        is_sure = doubts <= self._limits
        gone = is_sure.any(axis=1) | (
            self._promise(sizes, chances)
            < (P["drop"] + (P["sdrop"] - P["drop"]) * self._sharp) * self._to_beat()
        )
        for index in np.flatnonzero(gone):
            if is_sure[index].any():
                kind = is_sure[index].argmax()
                labels[kind].append((table.cells[index], doubts[index, kind]))
            else:
                self._shelf.append((table.cells[index], chances[index]))
        if gone.any():
            table.forget(gone)
        if not self._proves:
            table.prune()

    def close(self) -> None:
        in_table = zip(self.table.cells, self.table.marginals(), strict=True)
        for cell, chances in (*in_table, *self._shelf):
            share = min(float(chances @ np.arange(len(chances))) / len(cell), 1.0)
            self._lane.unlabelled.append((cell, 1 - share if self._frame.flipped else share))

    def _sizes(self) -> Ints:
        return np.array([len(cell) for cell in self.table.cells], np.int64)

    def _to_beat(self) -> float:
        return self._fresh_promise if self._pool else 0.0

    def _promise(self, sizes: Ints, chances: Floats) -> Floats:
        """Roughly, the people that one more step of work on each cell would expose."""
        if not self._miss_worth:
            promise: Floats = chances @ np.arange(chances.shape[1]) / (1 + np.log2(sizes))
            return promise
        whole = sizes * chances[:, 0] + self._hit_worth * (sizes == 1) * chances[:, 1]
        return np.maximum(whole, self._promise_halved(sizes, chances))

    def _promise_halved(self, sizes: Ints, chances: Floats) -> Floats:
        in_empty_halves = sizes * (chances[:, 1] / 2 + chances[:, 2] / 4 * (sizes > 2))
        promise: Floats = in_empty_halves + self._hit_worth * (sizes == 2) * chances[:, 1]
        return (
            promise
            * (sizes > 1)
            * (self._frame.grain == 1)
            * (P["half"] + (1 - P["half"]) * self._sharp)
        )

    def _ripe(self, sizes: Ints, chances: Floats) -> Bools:
        """The cells that surely enough hold a hit, and whose halves are worth more."""
        can_split = (sizes > 1) & (self._frame.grain == 1)
        if not self._miss_worth:
            ripe: Bools = can_split & (chances[:, 0] < P["rtau"])
            return ripe
        pays = self._promise_halved(sizes, chances) >= P["sigma"] * self._to_beat()
        ripe = can_split & (chances[:, 0] < P["tau"]) & pays
        return ripe

    def _bits_owed(self, sizes: Ints, chances: Floats) -> float:
        """Where only hits count: what it will take to single them out of their cells."""
        return 0.0 if self._miss_worth else float(P["debt"] * (1 - chances[:, 0]) @ np.log2(sizes))


def _capacity(outcomes: Floats) -> float:
    """The bits that a good question gets, from among a small, a middling and a large one."""
    people = 12
    hits = np.array([prior_hits(people, mean / people, people) for mean in (0.7, 1.5, 5.0)])
    return max(float(information(hits, outcomes[: people + 1]).max()), 0.0)
