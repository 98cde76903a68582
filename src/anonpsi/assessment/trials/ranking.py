"""Which attack is strongest.

The best of several noisy means is too high, so where intervals overlap, the strongest is picked on
other seeds than those that are reported. A near tie can therefore show the runner-up ahead.
"""

from collections.abc import Callable, Sequence

from anonpsi.core.attack import Attack
from anonpsi.core.results import AttackResult

Measure = Callable[[Attack, int, int], AttackResult]
"""Plays an attack for a number of trials, on a stream of seeds."""

_REPORTED_STREAM, _PICKING_STREAM = 0, 1
_FEWEST_PILOT_TRIALS = 10


def rank(attacks: Sequence[Attack], trials: int, measure: Measure) -> list[AttackResult]:
    """Measure the attacks, and list the strongest first."""
    # The last attack is the slowest. Played first, it shows at once whether workers will pay.
    measured = [measure(attack, trials, _REPORTED_STREAM) for attack in reversed(attacks)]
    results = _best_first(measured[::-1])
    if not results:
        return results
    # A clearly weaker attack is no contender: a lucky pick of it would hide the stronger one.
    contenders = [attack for attack in attacks if attack.name in _close_to_best(results)]
    if len(contenders) == 1:
        return results
    picked = _pick(contenders, trials, measure)
    return sorted(results, key=lambda result: result.name != picked)


def _pick(attacks: Sequence[Attack], most_trials: int, measure: Measure) -> str:
    """The strongest: on a few trials where those decide it, or else on all."""
    pilot = min(most_trials, max(most_trials // 8, _FEWEST_PILOT_TRIALS))
    for trials in sorted({pilot, most_trials}):
        results = _best_first([measure(attack, trials, _PICKING_STREAM) for attack in attacks])
        attacks = [attack for attack in attacks if attack.name in _close_to_best(results)]
        if len(attacks) == 1:
            break
    return results[0].name


def _best_first(results: list[AttackResult]) -> list[AttackResult]:
    """A tie goes to the attack that is listed later, as the built-in ones grow in strength."""
    return sorted(results, key=lambda result: result.exposed.mean)[::-1]


def _close_to_best(results: list[AttackResult]) -> set[str]:
    best = results[0]
    return {best.name} | {each.name for each in results if each.exposed.high > best.exposed.low}
