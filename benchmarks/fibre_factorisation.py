"""`fibre`'s own factorisation against SciPy's, on the stiffness of the nine-storey frame and of the braced one."""

import os
import timeit

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.sparse import bsr_array, eye_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from firefrag.adapters.fibre.model import Model
from firefrag.adapters.fibre.sparse import factorise
from firefrag.structure.frame import Steel
from firefrag.study.loading import load_study


def microseconds(function):
    function()
    return 1e6 * min(timeit.repeat(function, number=20, repeat=20)) / 20


def compare(name, frame):
    system = Model(frame).system
    pattern = system.pattern
    # Only the pattern decides the time, so any positive definite matrix with the frame's own entries serves.
    entries = np.zeros(len(system.matrix))
    entries[pattern.places] = -1.0
    entries[(9 * pattern.starts[:-1, None] + [0, 4, 8]).ravel()] = 1000.0
    size = len(system.mass) - 1
    upper = bsr_array((entries[:-1].reshape(-1, 3, 3).transpose(0, 2, 1), pattern.rows, pattern.starts), (size, size))
    free = np.flatnonzero(system.padding[:-1] == 0)
    matrix = (upper + upper.T - 1000 * eye_array(size)).tocsr()[free][:, free]
    matrix.eliminate_zeros()
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    narrow = matrix[order][:, order].tocoo()
    band = np.array(
        [np.pad(narrow.diagonal(-k), (0, k)) for k in range((narrow.row - narrow.col).max() + 1)], order="F"
    )
    by_columns = matrix.tocsc()
    own = microseconds(lambda: factorise(pattern, entries.copy()))
    superlu = microseconds(lambda: splu(by_columns, "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True}))
    banded = microseconds(lambda: cholesky_banded(band, lower=True, check_finite=False))
    print(f"{name}, {len(free)} equations: {own:.0f} µs")
    print(f"  SuperLU takes {superlu / own:.1f} times as long, and LAPACK's banded Cholesky {banded / own:.1f} times")


if __name__ == "__main__":
    tall = load_study("building-frame")
    compare("nine storeys", tall.frame.resolved(tall.sections).frame(Steel(345e6)))
    braced = load_study("fire-after-earthquake").model
    compare("braced frame", braced.build(None, braced.parts)[0])
