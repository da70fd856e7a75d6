"""Lattices and `var` sets, compiled here and in a built library."""

import numpy as np
import pytest

import simc
from support import ROOT, build, same

SWARM = ROOT / "compiler/simc/tests/programs/library/hosts/swarm.sim"


@pytest.fixture(scope="module", params=["compiled", "loaded"])
def swarm(request, tmp_path_factory):
    if request.param == "compiled":
        return simc.compile_file(SWARM)
    return simc.load(build(SWARM, tmp_path_factory.mktemp("swarm")))


@pytest.fixture
def sim(swarm):
    sim = simc.Simulation(swarm)
    sim.drops.add(x=[[9], [0], [7], [1]])
    return sim


def test_they_are_described(swarm, sim):
    assert (swarm.sets["cells"].boundaries, swarm.sets["drops"].boundaries) == (("periodic", "clamped"), ())
    assert [name for name, declared in swarm.sets.items() if declared.is_var] == ["pairs", "touches"]
    assert (type(sim.cells), type(sim.pairs)) == (simc.Lattice, simc.VarSet)


def test_live_arrays_follow_the_updates_of_a_lattice(sim):
    with pytest.raises(ValueError, match="no elements yet"):
        sim.cells.u = 1.0
    sim.cells.grid = (37, 3)
    assert (sim.cells.grid, len(sim.cells)) == ((37, 3), 111)
    u, lit = sim.cells.u.reshape(3, 37), sim.cells.lit.reshape(3, 37)
    for turn in range(5):
        u[turn % 3, 36] += turn + 1
        lit[turn % 3, 7 * turn] = True
        expected = np.roll(u, turn, axis=1), np.roll(lit, turn, axis=1)
        sim.run(turn, "shift")
        same(u, expected[0])
        same(lit, expected[1])
    with pytest.raises(ValueError, match="axes"):
        sim.cells.grid = (111,)


def test_a_var_set_is_current_after_each_call(sim):
    sim.pairs.marked = True
    assert sim.pairs.endpoints.shape == (0, 2)
    assert sim.search(2) == len(sim.pairs) == 2
    same(sim.pairs.endpoints, [[0, 2], [1, 3]])
    same(sim.gaps([10, 100]), [-20, 100])
    sim.pairs.marked[0] = True
    assert sim.markedGaps() == -2

    gap, marked = sim.pairs.gap, sim.pairs.marked
    sim.drops.x[2] = 8
    sim.search(2)
    same(gap, [-1, 1])
    same(marked, [False, False])

    with pytest.raises(simc.RunError):
        sim.search(100)
    same(sim.pairs.gap, [-9, -1, -8, 8, 1, -7])
    with pytest.raises(ValueError, match="read-only"):
        gap[0] = 5


def test_only_the_program_gives_edges_and_a_change_of_endpoints_empties_them(sim):
    sim.search(2)
    assert not any(hasattr(sim.pairs, method) for method in ("add", "remove", "resize"))
    with pytest.raises(AttributeError, match="cannot be assigned"):
        sim.pairs.endpoints = [[0, 1]]
    sim.others.add(1)
    same(sim.pairs.gap, [-2, 1])
    sim.drops.remove([0])
    assert (len(sim.pairs), sim.pairs.gap.shape) == (0, (0,))
    sim.search(2)
    same(sim.pairs.endpoints, [[0, 2]])
