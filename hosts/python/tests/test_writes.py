"""No write to an array is lost: the program sees it, or it raises."""

import copy
import gc

import numpy as np
import pytest

import simc
from support import START, same

WRITES = [
    "X[0] = [7, 8, 9]",
    "X[0][1] = 7",
    "X[:, 1] += 7",
    "X += 7",
    "X = X[::-1]",
    "X.T[1:][0][::2] = 7",
    "X[[0, 2]] *= 7",
    "X[X > 4] = 7",
    "X.flat[5] = 7",
    "X.fill(7)",
    "X.reshape(-1)[5] = 7",
    "np.add(X, 7, out=X)",
    "np.add.at(X, [0, 0], 7)",
    "np.copyto(X, 7)",
    "np.asarray(X)[1] = 7",
    "memoryview(X)[1, 1] = 7.0",
]


@pytest.mark.parametrize("write", WRITES)
def test_the_program_sees_a_write(sim, write):
    expected = {"X": START.copy(), "np": np}
    exec(write, expected)
    exec(write.replace("X", "sim.verts.x"), {"sim": sim, "np": np})
    gc.collect(0)
    sim.step()
    same(sim.verts.x, expected["X"] + 1)


def test_a_kept_array_follows_the_simulation_both_ways(sim):
    x, counts = sim.verts.x, np.asarray(sim.verts.n)[1:]
    column = sim.verts.v[:, 1][::2]
    sim.run(2)
    same(x, START + 2)
    x[0], column[1], counts[0] = 0, 10, 50
    sim.step()
    same(x, [[1, 1, 1], [6, 7, 8], [9, 14, 11], [12, 13, 14]])
    same(counts, [51, 3, 3])
    sim.verts.x = 5
    same(x, np.full((4, 3), 5))


def test_a_kept_array_of_strings_follows_too(sim):
    labels = sim.verts.label
    labels[1] = "größer"
    sim.shout()
    assert list(labels) == ["!", "größer!", "!", "!"]


def test_a_kept_extern_follows_too(sim):
    gravity = sim.gravity
    sim.step()
    gravity[0] = 1
    sim.gravity[2] += 3
    same(sim.weight(2), [2, -16, 6])


def test_a_kept_array_shows_what_a_failed_call_wrote(sim):
    x = sim.verts.x
    sim.verts.m[2] = -1
    with pytest.raises(simc.RunError):
        sim.check()
    same(x, START + 2)


def test_an_array_outlives_its_simulation(program):
    sim = simc.Simulation(program)
    sim.verts.add(x=START)
    x = sim.verts.x
    del sim
    gc.collect()
    same(x, START)


def test_a_write_before_a_change_of_size_is_kept(sim):
    sim.springs.k[2] = 9
    sim.springs.remove(0)
    same(sim.springs.k, [2, 9])


def test_arrays_of_a_resized_set_become_read_only_and_others_live_on(sim):
    k, x = sim.springs.k, sim.verts.x
    sim.springs.remove(0)
    with pytest.raises(ValueError, match="read-only"):
        k[0] = 1
    same(k, [1, 2, 3])
    x[0] = 0
    sim.step()
    same(x[0], [1, 1, 1])


@pytest.mark.parametrize("use", ["sim.step()", "sim.verts.x", "sim.h = 1.0"])
def test_a_write_through_a_view_of_a_resized_set_raises_at_the_next_use(sim, use):
    column = sim.verts.x[:, 1]
    sim.verts.add()
    column[0] = 99
    del column
    with pytest.raises(simc.StaleArrayError, match="verts.x"):
        exec(use)
    same(sim.verts.x[:4], START)
    assert sim.steps == 0


def test_a_write_from_a_callback_comes_after_the_call(sim):
    x = sim.verts.x
    sim.supply("pause", lambda: x[0].fill(-5))
    sim.pausingStep()
    same(x, [[-5, -5, -5], *(START[1:] + 1)])
    sim.step()
    same(sim.verts.x[0], [-4, -4, -4])


@pytest.mark.parametrize(
    ("write", "error", "words"),
    [
        ("sim.verts.xx = 1.0", AttributeError, "`verts` has no field `xx`; did you mean `x`"),
        ("sim.verts['y'] = 1.0", KeyError, "no field `y`"),
        ("sim.gravty = 1.0", AttributeError, "did you mean `gravity`"),
        ("sim.vert.x", AttributeError, "did you mean `verts`"),
        ("sim.verts.size = 9", AttributeError, "no field `size`"),
        ("sim.verts.endpoints = [[0, 1]]", AttributeError, "no field `endpoints`"),
        ("sim.verts[0].x = 1.0", TypeError, "indexed by the name of a field"),
        ("sim.verts = 9", TypeError, "is a set"),
        ("sim.step = 9", TypeError, "is a function"),
        ("sim.run = 9", AttributeError, "cannot be assigned"),
        ("sim.program.h = 9", AttributeError, "'h'"),
        ("sim.springs.endpoints[0] = [2, 3]", ValueError, "read-only"),
        ("sim.springs.endpoints += 1", ValueError, "read-only"),
        ("sim.links.grid[0] = 2", TypeError, "tuple"),
        ("copy.copy(sim)", TypeError, "cannot be copied"),
    ],
)
def test_a_write_that_cannot_take_effect_raises(sim, write, error, words):
    with pytest.raises(error, match=words):
        exec(write, {"sim": sim, "copy": copy})
