"""The small sets of queries that expose the most people by themselves."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from anonpsi.assessment.replay.decoding import Decoder, Labels
from anonpsi.assessment.replay.observations import Seen
from anonpsi.core.arrays import Bools, Ints
from anonpsi.inference.closeness import closest_first, nearest_pairs, sketch_rows
from anonpsi.inference.proofs.work import Work

MOST_SETS = 10
LARGEST_SET = 6
_CANDIDATES = 25
_EXPLANATIONS = 4
_LONGEST_SEARCH = 256
"""A small set is looked for among so many queries, those that isolate the fewest people."""


def harmful_sets(
    decoder: Decoder, seen: Seen, labels: Labels, queries: int
) -> list[tuple[tuple[int, ...], int]]:
    """Each set with the people whom it exposes, worst first. Each adds to those before it."""
    is_exposed = decoder.right(labels) > 0
    if not is_exposed.any():
        return []

    def decode(chosen: Sequence[int]) -> Labels:
        evidence = seen.within(np.isin(np.arange(queries), chosen))
        return decoder.decode(evidence, labels.is_proven, Work(states=500_000, programs=0))

    asked_in = _queries_by_row(decoder, seen)
    found: list[tuple[tuple[int, ...], Ints]] = []
    explained = np.zeros(len(is_exposed), bool)
    # Single queries come first, so that a pair is listed only for what neither shows alone.
    for rows in _candidates(decoder, is_exposed):
        chosen = tuple(sorted({query for row in rows for query in asked_in[row]}))
        if chosen and all(chosen != other for other, _ in found):
            right = decoder.right(decode(chosen)) * is_exposed
            if right[~explained].any():
                found.append((chosen, right))
                explained |= right > 0
    # Under noise it takes many answers to expose anyone, unless one or two already do.
    explicable = labels.is_proven if seen.evidence.is_noisy.any() else is_exposed
    if (explicable & ~explained).any() and len(found) < MOST_SETS:
        rows = closest_first(sketch_rows(decoder.cells.matrix, decoder.cells.sizes, is_fine=True))
        order = list(dict.fromkeys(query for row in rows for query in asked_in[row]))
        for _ in range(_EXPLANATIONS):
            wanted = explicable & ~explained

            def exposes_more(some: Sequence[int], wanted: Bools = wanted) -> bool:
                return bool(decoder.right(decode(some))[wanted].any())

            if not wanted.any() or not (
                chosen := _least_set(order[:_LONGEST_SEARCH], exposes_more)
            ):
                break
            found.append((chosen, decoder.right(decode(chosen)) * is_exposed))
            explained |= found[-1][1] > 0
    sets = [(chosen, int(right.sum())) for chosen, right in found]
    return sorted(sets, key=lambda each: (-each[1], len(each[0]), each[0]))[:MOST_SETS]


def _queries_by_row(decoder: Decoder, seen: Seen) -> list[list[int]]:
    """For each row of the decoder's matrix, the first queries that answered it."""
    order = np.argsort(seen.queries.max(axis=1), kind="stable")[::-1]
    first = dict(
        zip(seen.evidence.question[order].tolist(), seen.queries[order].tolist(), strict=True)
    )
    return [first.get(question, []) for question in decoder.kept.tolist()]


def _candidates(decoder: Decoder, is_exposed: Bools) -> Iterator[Ints]:
    """The rows, and the differences of close rows, that are likeliest to expose anyone alone."""
    matrix, sizes = decoder.cells.matrix, decoder.cells.sizes

    def likeliest(rows: csr_array) -> Ints:
        signs = rows.sign()
        covered, exposed = abs(signs) @ sizes, abs(signs) @ (sizes * is_exposed)
        # An answer gives the most away when it is near the least or the most that it can be.
        above_least = signs @ decoder.members + (covered - signs @ sizes) / 2
        mixed = np.minimum(above_least, covered - above_least) / np.maximum(covered, 1)
        is_sum = abs(rows) @ np.ones(len(sizes)) > abs(signs) @ np.ones(len(sizes))
        is_likely = (mixed < 0.1) | is_sum
        order: Ints = np.argsort(-(exposed**2) / np.maximum(covered, 1) * is_likely, kind="stable")
        return order[: min(_CANDIDATES, np.count_nonzero(exposed * is_likely))]

    yield from likeliest(matrix)[:, None]
    pairs = nearest_pairs(sketch_rows(matrix, sizes))[0]
    lengths = np.diff(matrix.indptr)[pairs].sum(axis=1)
    pairs = pairs[np.cumsum(lengths) <= max(matrix.nnz, 10**7)]
    yield from pairs[likeliest(matrix[pairs[:, 0]] - matrix[pairs[:, 1]])]


def _least_set(order: list[int], holds: Callable[[Sequence[int]], bool]) -> tuple[int, ...]:
    """Some of `order` for which `holds`, none of which can be left out; or none if that is many."""
    needed: list[int] = []
    while len(needed) < LARGEST_SET:
        fails, passes = 0, 1
        while not holds([*needed, *order[:passes]]):
            if passes >= len(order):
                return ()
            fails, passes = passes, min(2 * passes, len(order))
        while passes - fails > 1:
            middle = (fails + passes) // 2
            fails, passes = (
                (fails, middle) if holds([*needed, *order[:middle]]) else (middle, passes)
            )
        needed, order = [*needed, order[passes - 1]], order[: passes - 1]
        if holds(needed):
            return tuple(sorted(needed))
    return ()
