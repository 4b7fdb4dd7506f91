import numpy as np

from cpds.instance import Instance, adjacency


def test_the_adjacency_matrix_has_the_short_indices_that_the_oldest_scipy_needs():
    matrix = adjacency(Instance.from_edges(4, [(0, 1), (2, 1)]))
    assert matrix.toarray().tolist() == [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]
    assert matrix.indices.dtype == matrix.indptr.dtype == np.int32
