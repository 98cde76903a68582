"""Our attacks beside the authors' own, which are imported from the user's checkout."""

import io
import math
import random
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from statistics import fmean

import numpy as np

from anonpsi.attacks.splitting import planner
from anonpsi.core.scenario import Scenario
from bench.costs import cpu_limit, cpu_seconds
from bench.figures import Table, duration, number, people, skipped
from bench.page import Part
from bench.playing import COMMON, EVEN, RARE, named, time_a_trial
from bench.settings import Settings

TITLE = "Beside the authors' code, in 20 runs"

_BUDGET = 20
_PEOPLE_PLAYED = 300_000
"""Their trials take time in proportion to the size, so larger scenarios get fewer."""
_THEIR_WORK = 1e8
"""Their own example allows 1e10, with which a trial at this size can take minutes."""
_PATIENCE = 6
"""Their TreeSumExplorer has no limit on its time, so a trial is stopped after so many seconds."""

TheirAttack = Callable[[set[int], set[int]], list[set[int]]]


@dataclass(frozen=True)
class _Played:
    exposed: float
    """The mean of the trials that ended."""
    seconds: float
    stopped: int


def measure(settings: Settings) -> Iterator[Part]:
    if settings.peer is None:
        yield skipped("Speed and strength beside the authors' code", "--peer")
        return
    sys.path.append(str(settings.peer_source))
    yield "People exposed, and the CPU time of one trial. Only their correct labels count."
    titles = ["Targets", "The authors' attack", "It exposes", "Ours of that kind", "`joint`"]
    half = 12 if settings.quick else 30
    their_plan_seconds, their_dypathblazer = _their_dypathblazer(2 * half)
    rows = [_row(Scenario(2 * half, half), "DyPathBlazer", [their_dypathblazer], 500, settings)]
    for scenario in EVEN, COMMON, RARE:
        trials = min(_PEOPLE_PLAYED // scenario.size, 100)
        rows.append(_row(scenario, "The better of two Guos", _their_guos(), trials, settings))
    rows.append(_row(_with_distinct_values(), "TreeSumExplorer", [_their_treesum()], 5, settings))
    yield Table(titles, rows)
    planner.Table(1.0).curve(1, 1, 1)  # This loads the compiled code.
    our_plan_seconds = cpu_seconds(lambda: planner.Table(1.0).curve(half, half, _BUDGET - 1))
    yield (
        f"Ours of that kind is `dypathblazer`, and `treesum` on sums. DyPathBlazer's plan for "
        f"{2 * half} people takes their code {duration(their_plan_seconds)} and ours "
        f"{duration(our_plan_seconds)}, so on the larger sets it is their Guos that are played."
    )


def _row(
    scenario: Scenario, name: str, attacks: list[TheirAttack], trials: int, settings: Settings
) -> list[str]:
    trials = settings.trials(trials)
    theirs = max((_play(attack, scenario, trials) for attack in attacks), key=lambda x: x.exposed)
    stopped = f", {theirs.stopped} stopped at {_PATIENCE} s" if theirs.stopped else ""
    has_sums = scenario.values is not None
    ours = (
        time_a_trial(attack, scenario, settings.trials(40 if has_sums else 100))
        for attack in ("treesum" if has_sums else "dypathblazer", "joint")
    )
    return [
        named(scenario) + ", and distinct values" * has_sums,
        f"{name} ({trials} trials{stopped})",
        f"{number(theirs.exposed)} in {duration(theirs.seconds)}",
        *(f"{people(result)} in {duration(seconds)}" for seconds, result in ours),
    ]


def _their_dypathblazer(size: int) -> tuple[float, TheirAttack]:
    """The seconds that its plan takes, and the attack."""
    start = time.process_time()
    with redirect_stderr(io.StringIO()):  # It draws a progress bar.
        gamma, phi = import_module("dynpathblizer_params").gen_gamma_and_phi(size)
    attack = import_module("dynpathblizer").dynpathblizer
    return time.process_time() - start, partial(attack, tau=_BUDGET, gamma=gamma, phi=phi)


def _their_guos() -> list[TheirAttack]:
    # Both make one run more than they are given.
    return [
        partial(getattr(import_module(name), f"{name}_attack_with_limited_call"), tau=_BUDGET - 1)
        for name in ("baseline", "improved_baseline")
    ]


def _their_treesum() -> TheirAttack:
    attack = import_module("treesumexplorer").psi_sum_attack
    return partial(attack, tau=_BUDGET, computation_budget=_THEIR_WORK)


def _with_distinct_values() -> Scenario:
    """Their attack on sums takes a person's value as the identifier, so no two may be equal."""
    size, members = COMMON.size, COMMON.members
    values = 1 + np.random.default_rng(0).choice(4 * size, size, replace=False)
    return Scenario(size, members, np.arange(size) < members, values)


def _play(attack: TheirAttack, scenario: Scenario, trials: int) -> _Played:
    """Building their sets is not timed, and only correct labels count."""
    names = list(range(scenario.size)) if scenario.values is None else scenario.values.tolist()
    targets, protected = set(names), set(names[: scenario.members])
    exposed, seconds = [], 0.0
    for trial in range(trials):
        random.seed(trial)  # They shuffle the targets with Python's global generator.
        start = time.process_time()
        with suppress(TimeoutError), cpu_limit(_PATIENCE):
            members, non_members = attack(targets, protected)
            exposed.append(len(members & protected) + len(non_members - protected))
        seconds += time.process_time() - start
    return _Played(fmean(exposed) if exposed else math.nan, seconds / trials, trials - len(exposed))
