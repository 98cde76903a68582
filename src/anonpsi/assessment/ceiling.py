"""A ceiling on the expected number of people exposed, which no attack can pass."""

import math

from anonpsi.core.knowledge import Goal, worth
from anonpsi.core.rules import Rules
from anonpsi.core.scenario import Scenario


def ceiling(scenario: Scenario, rules: Rules, goal: Goal) -> float:
    """The most people, of those whom `goal` asks for, that any attack exposes on average."""
    size, members = scenario.size, scenario.members
    for_member, for_non_member = worth(goal)
    wanted = for_member * members + for_non_member * (size - members)
    if not rules.budget:
        return 0.0
    richer = rules.sums or rules.chosen_values or rules.duplicates or scenario.features is not None
    if richer or members in (0, size):
        return wanted
    rate = members / size
    bits = rules.budget * rules.id_count * math.log2(size + 1)
    by_bits = max(for_member / -math.log2(rate), for_non_member / -math.log2(1 - rate)) * bits
    return min(wanted, by_bits)
