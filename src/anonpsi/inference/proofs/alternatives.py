"""Who cannot be proven, because a small change to one membership gives the same answers.

This labels nobody. It only tells the people who are safe from those whom a longer search might
still prove.
"""

import numpy as np

from anonpsi.core.arrays import Bools, Ints
from anonpsi.inference.cells import Signatures, group

_MOST_MOVES = 2_000_000
_MOST_ROUNDS = 8


def is_ambiguous(signatures: Signatures, membership: Bools) -> Bools:
    """Whose status differs in another membership that gives every question the same answer.

    A move takes a member from one cell to another, and changes the answers by the difference of
    their signatures. Two moves with opposite changes leave every answer as it was.
    """
    first, cell_of = group(signatures)
    members = np.bincount(cell_of, membership)
    # The last cell stands for joining or leaving the protected set, and no question covers it.
    keys = np.append(signatures[first], np.uint64(0))
    can_give = np.append(members, np.inf)
    can_take = np.append(np.bincount(cell_of) - members, np.inf)
    is_clear: Bools = ((can_give > 0) & (can_take > 0)) | (keys == 0)
    givers, takers = np.flatnonzero(can_give), np.flatnonzero(can_take)
    rng = np.random.default_rng(0)
    for _ in range(_MOST_ROUNDS):
        before = np.count_nonzero(~is_clear)
        if not before:
            break
        moves = [
            _moves(givers, takers, rng),
            _moves(givers[~is_clear[givers]], takers, rng),
            _moves(givers, takers[~is_clear[takers]], rng),
        ]
        source, goal = np.concatenate(moves, axis=1)
        changes = keys[goal] - keys[source]
        order = np.argsort(changes)
        source, goal, changes = source[order], goal[order], changes[order]
        other = np.minimum(np.searchsorted(changes, -changes), len(changes) - 1)
        cancels = changes[other] == -changes
        cancels &= (source != source[other]) | (can_give[source] > 1)
        cancels &= (goal != goal[other]) | (can_take[goal] > 1)
        is_clear[source[cancels]] = is_clear[goal[cancels]] = True
        if np.count_nonzero(~is_clear) == before:
            break
    return is_clear[cell_of]


def _moves(givers: Ints, takers: Ints, rng: np.random.Generator) -> Ints:
    """Every move from one of these cells to one of those, or a sample of them."""
    if len(givers) * len(takers) <= _MOST_MOVES / 3:
        return np.array(np.meshgrid(givers, takers)).reshape(2, -1)
    return np.array([rng.choice(cells, _MOST_MOVES // 3) for cells in (givers, takers)])
