import numpy as np
from replay_cases import cells_of
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from anonpsi.inference.cells import components


def test_people_share_a_cell_only_if_no_question_tells_them_apart():
    weights = np.random.default_rng(0).integers(-1, 2, (4, 300))
    cells = cells_of(weights)
    assert (cells.matrix.toarray()[:, cells.cell_of] == weights).all()
    assert len(cells.sizes) == np.unique(weights, axis=1).shape[1]
    fewer = cells.select(np.array([3, 1]))
    assert (fewer.matrix.toarray()[:, fewer.cell_of[cells.cell_of]] == weights[[3, 1]]).all()
    assert (len(fewer.sizes), fewer.sizes.sum()) == (9, 300)


def test_components_agree_with_scipy():
    for seed in range(30):
        matrix = csr_array(np.random.default_rng(seed).random((25, 40)) < 0.04)
        graph = block_array([[csr_array((25, 25)), matrix], [csr_array((40, 25)), None]])
        labels = connected_components(graph, directed=False)[1]
        expected = {tuple(np.flatnonzero(labels == label)) for label in labels}
        found = {(*rows, *(columns + 25)) for rows, columns in components(matrix)}
        assert found == {nodes for nodes in expected if len(nodes) > 1}
