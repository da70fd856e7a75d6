"""System matrices, to and from SciPy."""

import numpy as np
import pytest
from scipy import sparse

import simc
from support import START, python, same

LAPLACIAN = np.array([[1, -1, 0, 0], [-1, 3, -2, 0], [0, -2, 5, -3], [0, 0, -3, 3]])
# Blocks of 2 by 3, some of which are zero.
BLOCKED = np.arange(96.0).reshape(8, 12) * np.kron(np.triu(np.ones((4, 4))), np.ones((2, 3)))


def test_a_result_is_an_ordinary_matrix(sim):
    matrix = sim.laplacian()
    assert type(matrix) is sparse.bsr_array
    matrix *= 2
    same(matrix.toarray(), 2 * LAPLACIAN)


def test_a_matrix_of_empty_sets(program):
    sim = simc.Simulation(program)
    assert sim.laplacian().shape == sim.A.shape == (0, 0)
    same(sim.times(np.empty((0, 0)), []), [])


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        sparse.csr_array,
        sparse.csc_matrix,
        sparse.lil_array,
        lambda dense: sparse.coo_array(dense.astype(int)),
        lambda dense: sparse.bsr_array(dense, blocksize=(2, 3)),
        lambda dense: sparse.bsr_array(dense, blocksize=(2, 1)),
    ],
)
def test_an_extern_takes_any_format(sim, form):
    sim.A = sim.B = form(BLOCKED)
    same(sim.timesA().ravel(), BLOCKED @ START.ravel())
    for matrix in (sim.A, sim.B):
        assert (matrix.blocksize, len(matrix.indices)) == ((2, 3), 10)
        same(matrix.toarray(), BLOCKED)


def test_repeated_and_unsorted_entries_add_up(sim):
    entries = ([1, 2, 4], [3, 0, 3], [0, 3, 3, 3, 3])
    for matrix in (sparse.csr_array(entries, shape=(4, 4)), sparse.csr_array(entries, shape=(4, 4)).tobsr((1, 1))):
        same(sim.times(matrix, [1, 0, 0, 10]), [52, 0, 0, 0])


@pytest.mark.parametrize(
    ("write", "error"),
    [
        ("sim.A.data[0] = 1", ValueError),
        ("sim.A.data = sim.A.data * 2", ValueError),
        ("sim.A *= 2", ValueError),
        ("sim.A.resize(2, 3)", ValueError),
        ("sim.A[0, 0] = 1", NotImplementedError),
        ("sim.A = sim.A.T", ValueError),
        ("sim.A = sim.A * 1j", TypeError),
    ],
)
def test_a_write_that_would_be_lost_raises(sim, write, error):
    sim.A = BLOCKED
    with pytest.raises(error):
        exec(write)
    same(sim.A.toarray(), BLOCKED)


def test_a_changed_copy_can_be_assigned(sim):
    sim.A = BLOCKED
    copy = sim.A.copy()
    copy.data = copy.data + 0
    copy *= 2
    sim.A = copy + sim.A
    same(sim.A.toarray(), 3 * BLOCKED)


def test_an_extern_function_takes_and_gives_matrices(sim):
    sim.supply("square", lambda matrix: (matrix @ matrix, matrix.nnz))
    squared, entries = sim.squared()
    same(squared.toarray(), LAPLACIAN @ LAPLACIAN)
    assert entries == 10
    sim.supply("square", lambda matrix: matrix)
    with pytest.raises(TypeError, match="a tuple of 2"):
        sim.squared()


def test_a_factorisation_serves_its_own_simulation(sim, program):
    other = simc.Simulation(program)
    other.verts.resize(4)
    other.factorise(np.eye(4))
    factors = sim.factorise(2 * np.eye(4))
    same(sim.solveWith(factors, [2, 4, 6, 8]), [1, 2, 3, 4])
    with pytest.raises(simc.RunError):
        other.solveWith(factors, [2, 4, 6, 8])


def test_scipy_is_needed_only_for_a_matrix(library):
    script = """
        import sys
        sys.modules["scipy"] = None
        import simc
        sim = simc.Simulation(simc.load(sys.argv[1]))
        sim.verts.add(v=[2, 2, 2])
        sim.step()
        print(sim.verts.x)
        try:
            sim.A
        except ImportError as error:
            print(error)
    """
    assert python(script, library) == "[[1. 1. 1.]]\na system matrix needs SciPy: pip install scipy\n"
