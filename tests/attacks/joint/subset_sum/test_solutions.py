from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from anonpsi.attacks.joint.subset_sum.cells import fresh_cells
from anonpsi.attacks.joint.subset_sum.interval_decoder import Reading
from anonpsi.attacks.joint.subset_sum.solutions import SubsetSumSolutions

CELLS = st.lists(st.tuples(st.integers(-9, 30), st.integers(1, 2)), min_size=2, max_size=7)


@given(CELLS, st.integers(0, 99), st.integers(0, 2), st.integers(0, 1))
def test_it_settles_just_the_cells_on_which_all_explanations_agree(rows, seed, spare, slack):
    rng = np.random.default_rng(seed)
    values, sizes = map(np.array, zip(*rows, strict=True))
    cells, truth = fresh_cells(sizes.cumsum() - sizes, sizes), rng.integers(0, sizes + 1)
    table, settled = SubsetSumSolutions(values.repeat(sizes), 1 << 18), {}
    worlds = np.array(list(product(*(range(size + 1) for size in sizes))))
    for new in np.array_split(np.arange(len(cells)), 2):
        again = table.question(rng)
        asked = np.isin(cells["start"], np.append(table.cells["start"][again], cells["start"][new]))
        count, total = int(truth @ asked), int(truth @ (values * asked)) + slack
        table.learn(again, cells[new], Reading(count - spare, count, total, slack), None)
        done, counts = table.take_settled()
        settled.update(zip(done["start"], counts, strict=True))
        worlds = worlds[(count - spare <= worlds @ asked) & (worlds @ asked <= count)]
        worlds = worlds[np.abs(worlds @ (values * asked) - total) <= slack]
    agreed = (worlds == truth).all(axis=0)
    assert settled == dict(zip(cells["start"][agreed], truth[agreed], strict=True))
    assert np.allclose(table.expected, worlds.mean(axis=0)[~agreed])


def test_an_impossible_answer_settles_nothing():
    table, ones = SubsetSumSolutions(np.array([1, 10, 100]), 1 << 18), np.ones(3, np.int64)
    table.learn(np.zeros(0, bool), fresh_cells(np.arange(3), ones), Reading(1, 1, 7, 0), None)
    assert len(table.take_settled()[0]) == len(table.cells) == 0
