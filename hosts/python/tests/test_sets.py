"""Sizes, endpoints and grids, and elements that come and go."""

import numpy as np
import pytest

import simc
from support import START, same


def test_sizing_and_connecting(program):
    sim = simc.Simulation(program)
    assert (len(sim.verts), sim.verts.x.shape, sim.springs.endpoints.shape) == (0, (0, 3), (0, 2))
    sim.verts.resize(3)
    sim.springs.endpoints = np.array([[0, 1], [2, 2]], np.uint8).T
    same(sim.springs.endpoints, [[0, 2], [1, 2]])
    same(sim.springs.k, [0, 0])
    sim.springs.endpoints = []
    sim.springs.k = 1.0
    assert len(sim.springs) == 0


def test_adding(sim):
    sim.step()
    assert sim.verts.add(x=[1, 2, 3], m=4) == range(4, 5)
    assert sim.verts.add(m=[5, 6], n=7) == range(5, 7)
    assert sim.verts.add(2) == range(7, 9)
    assert sim.verts.add(x=[]) == sim.verts.add(x=np.empty((0, 3))) == range(9, 9)
    assert sim.springs.add([8, 0], k=4) == range(3, 4)
    same(sim.verts.x[:6], [*(START + 1), [1, 2, 3], [0, 0, 0]])
    same(sim.verts.m, [0, 0, 0, 0, 4, 5, 6, 0, 0])
    same(sim.verts.n, [1, 1, 1, 1, 0, 7, 7, 0, 0])
    assert sim.laplacian().toarray()[0, 8] == -4


@pytest.mark.parametrize("elements", [[2, 0], np.array([True, False, True]), range(0, 3, 2)])
def test_removing(sim, elements):
    sim.step()
    sim.force[:, 0] = [1, 2, 3, 4]
    sim.springs.remove(elements)
    sim.verts.remove(0)
    same(sim.springs.endpoints, [[0, 1]])
    same(sim.verts.x, START[1:] + 1)
    same(sim.force[:, 0], [2, 3, 4])
    same(sim.laplacian().toarray(), [[2, -2, 0], [-2, 2, 0], [0, 0, 0]])


def test_only_a_change_of_topology_rebuilds_the_indices(sim):
    sim.step()
    sim.verts.x += 1
    sim.springs.remove(sim.springs.k > 9)
    sim.step()
    assert sim.index_builds == 1
    sim.springs.remove(0)
    sim.springs.add([0, 3])
    sim.step()
    assert sim.index_builds == 2


def test_a_grid(sim):
    sim.links.grid = 3, 2
    sim.cells.u = np.arange(6)
    sim.step()
    assert (sim.links.grid, len(sim.cells), sim.links.w.shape) == ((3, 2), 6, (12,))
    same(sim.cells.u, np.arange(6))


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ("sim.springs.endpoints = [[0, -1]]", ValueError, "-1"),
        ("sim.springs.endpoints = [[0, 4]]", ValueError, "4"),
        ("sim.springs.endpoints = [[0, 2**32]]", OverflowError, "4294967296"),
        ("sim.springs.endpoints = [[0.0, 1.0]]", TypeError, "float64"),
        ("sim.springs.endpoints = [[0, 1, 2], [1, 2, 3]]", ValueError, "2 endpoints in each row"),
        ("sim.springs.endpoints = [0, 1, 2, 3]", ValueError, "2 endpoints in each row"),
        ("sim.springs.add([[0, 1]], k=[1, 2])", ValueError, "shape"),
        ("sim.springs.add([[0, 9]], k=1)", ValueError, "9"),
        ("sim.springs.add([[0, 1]], kk=1)", TypeError, "no field `kk`"),
        ("sim.springs.remove(3)", ValueError, "3"),
        ("sim.springs.remove(-1)", ValueError, "-1"),
        ("sim.springs.remove([1, 1])", ValueError, "1"),
        ("sim.springs.remove([0.0])", TypeError, "float64"),
        ("sim.springs.remove([True, False])", ValueError, "mask"),
        ("sim.springs.remove([[0, 1]])", ValueError, "flat list"),
        ("sim.springs.resize(9)", ValueError, "springs"),
        ("sim.verts.remove(0)", ValueError, "springs"),
        ("sim.verts.add(x=np.ones((2, 3)), m=[1, 2, 3])", ValueError, "shape"),
        ("sim.verts.add(n=0.5)", TypeError, "float64"),
        ("sim.verts.add(np.ones((2, 3)))", TypeError, "must be an int"),
        ("sim.verts.add(2**40, m=1)", MemoryError, "268435456"),
        ("sim.verts.resize(-1)", ValueError, "cannot be -1"),
        ("sim.verts.resize(5.0)", TypeError, "must be an int"),
        ("sim.verts.resize(2**40)", MemoryError, "268435456"),
        ("sim.links.grid = (2, 2, 2)", ValueError, "2"),
    ],
)
def test_a_bad_change_raises_and_changes_nothing(sim, change, error, words):
    x = sim.verts.x
    with pytest.raises(error, match=words):
        exec(change, {"sim": sim, "np": np})
    x[0] = 0
    sim.step()
    same(sim.verts.x, [[1, 1, 1], *(START[1:] + 1)])
    same(sim.springs.endpoints, [[0, 1], [1, 2], [2, 3]])
