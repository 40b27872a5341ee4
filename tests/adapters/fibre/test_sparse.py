import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firefrag.adapters.fibre.sparse import factorise, find_pattern, solve


@given(st.integers(2, 30), st.integers(0, 2**32), st.floats(-3, 1))
def test_any_matrix_is_solved_as_by_lapack_and_its_negative_eigenvalues_are_counted(nodes, seed, shift):
    rng = np.random.default_rng(seed)
    freedoms = np.array([rng.choice(3 * nodes + 1, 6, replace=False) for _ in range(nodes)])
    equation_of, pattern = find_pattern(freedoms, nodes)
    dense = np.zeros((3 * nodes + 1, 3 * nodes + 1))
    matrix = np.zeros(9 * len(pattern.rows) + 1)
    for equations, places in zip(equation_of[freedoms], pattern.places, strict=True):
        factor = rng.normal(size=(6, 6))
        dense[np.ix_(equations, equations)] += factor @ factor.T
        np.add.at(matrix, places, (factor @ factor.T)[np.tril_indices(6)])
    diagonal = shift + rng.random(3 * nodes)
    matrix[(9 * pattern.starts[:-1, None] + [0, 4, 8]).ravel()] += diagonal
    dense = dense[:-1, :-1] + np.diag(diagonal)
    vector = rng.normal(size=3 * nodes + 1)
    expected = np.linalg.solve(dense, vector[:-1])
    assert factorise(pattern, matrix) == (np.linalg.eigvalsh(dense) < 0).sum()
    solve(pattern, matrix, vector)
    assert vector[:-1] == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())
