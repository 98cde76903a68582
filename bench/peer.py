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

from anonpsi.attacks.splitting.planner import Table
from anonpsi.core.results import AttackResult
from anonpsi.core.scenario import Scenario
from bench.costs import cpu_limit, cpu_seconds
from bench.figures import Figure, judged, people, skipped, speed_up
from bench.playing import COMMON, named, time_a_trial
from bench.settings import Settings
from bench.splitting import FLOORS

TITLE = "Beside the authors' code, in 20 runs"

_BUDGET = 20
_PEOPLE_PLAYED = 400_000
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


def measure(settings: Settings) -> Iterator[Figure]:
    if settings.peer is None:
        yield skipped("Speed and strength beside the authors' code", "--peer")
        return
    sys.path.append(str(settings.peer_source))
    yield from _plan(settings)
    yield from _guo(settings)
    yield from _treesum(settings)


def _plan(settings: Settings) -> Iterator[Figure]:
    half = 15 if settings.quick else 30
    scenario, start = Scenario(2 * half, half), time.process_time()
    with redirect_stderr(io.StringIO()):  # It draws a progress bar.
        gamma, phi = import_module("dynpathblizer_params").gen_gamma_and_phi(scenario.size)
    theirs = time.process_time() - start
    Table(1.0).curve(1, 1, 1)  # This loads the compiled code.
    ours = cpu_seconds(lambda: Table(1.0).curve(half, half, _BUDGET - 1))
    yield speed_up(f"DyPathBlazer's plan from an empty table, {named(scenario)}", ours, theirs, 100)
    attack = partial(
        import_module("dynpathblizer").dynpathblizer, tau=_BUDGET, gamma=gamma, phi=phi
    )
    trials = settings.trials(500)
    yield _exposes_more(
        f"`dypathblazer` against theirs, {named(scenario)}",
        time_a_trial("dypathblazer", scenario, trials)[1],
        _play(attack, scenario, trials),
    )


def _guo(settings: Settings) -> Iterator[Figure]:
    # Both make one run more than they are given.
    one_sided, two_sided = (
        partial(getattr(import_module(name), f"{name}_attack_with_limited_call"), tau=_BUDGET - 1)
        for name in ("baseline", "improved_baseline")
    )
    theirs = _play(one_sided, COMMON, settings.trials(15)).seconds
    for name in "guo", "dypathblazer":
        ours, _ = time_a_trial(name, COMMON, settings.trials(1000))
        yield speed_up(f"A trial of `{name}` against their Guo, {named(COMMON)}", ours, theirs, 50)
    for scenario in FLOORS:
        trials = settings.trials(min(_PEOPLE_PLAYED // scenario.size, 500))
        best = max(_play(attack, scenario, trials).exposed for attack in (one_sided, two_sided))
        _, result = time_a_trial("dypathblazer", scenario, settings.trials(400))
        yield Figure(
            f"`dypathblazer` against the better of their two Guos, {named(scenario)}",
            "",
            f"{people(result)} against {best:,.1f} in {trials} trials",
        )


def _treesum(settings: Settings) -> Iterator[Figure]:
    # Their attack takes a person's value as the identifier, so no two may be equal.
    size, members = 23570, 5374
    values = 1 + np.random.default_rng(0).choice(4 * size, size, replace=False)
    scenario = Scenario(size, members, np.arange(size) < members, values)
    their_treesum = import_module("treesumexplorer").psi_sum_attack
    attack = partial(their_treesum, tau=_BUDGET, computation_budget=_THEIR_WORK)
    trials = settings.trials(10)
    theirs = _play(attack, scenario, trials)
    seconds, result = time_a_trial("treesum", scenario, settings.trials(100))
    where = f"{named(scenario)} and distinct generated values"
    if theirs.stopped:
        where += f" ({theirs.stopped} of their {trials} trials were stopped at {_PATIENCE} s)"
    yield speed_up(f"A trial of `treesum` against theirs, {where}", seconds, theirs.seconds, 1)
    if theirs.stopped < trials:
        yield _exposes_more("People exposed there, in the trials that ended", result, theirs)
    else:
        yield Figure("People exposed there", "More", f"{people(result)}. None of theirs ended.")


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


def _exposes_more(measure: str, ours: AttackResult, theirs: _Played) -> Figure:
    measured = f"{people(ours)} against {theirs.exposed:,.1f}"
    return judged(measure, "More", measured, ours.exposed.mean > theirs.exposed)
