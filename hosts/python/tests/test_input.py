"""What fields and externs take, and what they refuse."""

from fractions import Fraction

import numpy as np
import pytest

import simc
from support import START, same


@pytest.mark.parametrize(
    "value",
    [
        START.tolist(),
        START.astype(np.float16),
        START.astype(np.uint64),
        START.astype(">f8"),
        START.astype(np.longdouble),
        START.astype(object),
        np.asfortranarray(START),
        np.repeat(START, 2, axis=1)[:, ::2],
        START[::-1].copy()[::-1],
        np.ma.masked_array(START),
    ],
    ids=lambda value: f"{type(value).__name__}-{getattr(value, 'dtype', '')}",
)
def test_any_layout_and_dtype_is_taken(sim, value):
    sim.verts.v = value
    sim.step()
    same(sim.verts.x, 1.5 * START)


@pytest.mark.parametrize(
    ("field", "value", "expected", "dtype"),
    [
        ("n", [2**31 - 1, -(2**31), True, 0], [2**31 - 1, -(2**31), 1, 0], np.int32),
        ("pinned", [1, 0, 0, 1], [True, False, False, True], np.bool_),
        ("m", [10**30, Fraction(1, 4), np.inf, np.nan], [1e30, 0.25, np.inf, np.nan], np.float64),
        ("z", [1, 2.5, 3j, 4 - 1j], [1, 2.5, 3j, 4 - 1j], np.complex128),
        ("label", np.array(["a", "", "ß", "d"]), ["a", "", "ß", "d"], object),
        ("v", 3, np.full((4, 3), 3), np.float64),
        ("v", [1, 2, 3], [[1, 2, 3]] * 4, np.float64),
        ("F", [[1, 2, 3], [4, 5, 6]], [[[1, 2, 3], [4, 5, 6]]] * 4, np.float64),
    ],
)
def test_every_type_comes_back(sim, field, value, expected, dtype):
    sim.verts[field] = value
    sim.weight(1)
    same(sim.verts[field], expected)
    assert sim.verts[field].dtype == dtype


@pytest.mark.parametrize(
    ("write", "error", "words"),
    [
        ("sim.verts.n = [1.5, 2, 3, 4]", TypeError, "`verts.n` holds int values, and cannot take float64"),
        ("sim.verts.n = np.ones(4)", TypeError, "float64"),
        ("sim.verts.n = 2**31", OverflowError, "cannot take 2147483648"),
        ("sim.verts.n = np.full(4, -(2**31) - 1)", OverflowError, "-2147483649"),
        ("sim.verts.n = np.full(4, 2**63, np.uint64)", OverflowError, "9223372036854775808"),
        ("sim.verts.n = 10**30", OverflowError, "cannot take 1000"),
        ("sim.verts.n[0] = 1.5", TypeError, "float64"),
        ("sim.verts.n[1:][:] = np.full(3, 2**32)", OverflowError, "4294967296"),
        ("sim.verts.n.fill(0.5)", TypeError, "float64"),
        ("sim.verts.n += 0.5", TypeError, "cast"),
        ("sim.verts.pinned = 2", OverflowError, "from 0 to 1"),
        ("sim.verts.pinned[0] = 0.5", TypeError, "bool"),
        ("sim.verts.m = 1j", TypeError, "complex128"),
        ("sim.verts.m = '1.5'", TypeError, "str"),
        ("sim.verts.m = [1.0, None, 1.0, 1.0]", TypeError, "NoneType"),
        ("sim.verts.m = 10**400", OverflowError, "too large"),
        ("sim.verts.m = np.ma.masked_equal([1, 2, 3, 4], 2)", ValueError, "masked"),
        ("sim.verts.label = ['a', 'b', 'c', 4]", TypeError, "int"),
        ("sim.verts.label[0] = 4", TypeError, "int"),
        ("sim.verts.label = 'a\\0'", ValueError, "zero character"),
        ("sim.verts.x = np.ones((3, 4))", ValueError, r"`verts.x` has the shape \(4, 3\), but was given \(3, 4\)"),
        ("sim.verts.x = np.ones(12)", ValueError, "shape"),
        ("sim.verts.x = np.ones((4, 1))", ValueError, "shape"),
        ("sim.verts.F = np.ones((4, 3, 2))", ValueError, "shape"),
        ("sim.verts.F = [1, 2, 3]", ValueError, "shape"),
        ("sim.verts.x = [[1, 2, 3], [4]]", ValueError, "`verts.x` was given a value that is not an array"),
        ("sim.steps = 1.0", TypeError, "`steps` holds int"),
        ("sim.h = [1.0, 2.0]", ValueError, "shape"),
        ("sim.cells.u = 1.0", ValueError, "`cells` has no elements yet"),
    ],
)
def test_lossy_input_raises_and_changes_nothing(sim, write, error, words):
    def state():
        return [sim.h, sim.steps, *(sim.verts[name].tolist() for name in sim.program.sets["verts"].fields)]

    before = state()
    with pytest.raises(error, match=words):
        exec(write, {"sim": sim, "np": np})
    assert state() == before


def test_externs(sim):
    assert (sim.h, sim.steps, sim.title) == (0.5, 0, "")
    assert (type(sim.h), type(sim.steps)) == (float, int)
    sim.h, sim.title, sim.force = np.float32(0.25), "cloth", [1, 2, 3]
    sim.steps += 5
    sim.step()
    assert (sim.h, sim.steps, sim.title) == (0.25, 6, "cloth")
    same(sim.force, [[1, 2, 3]] * 4)


def test_results_of_arithmetic_on_ints_are_ordinary(sim):
    assert type(sim.verts.n + 1) is np.ndarray
    assert type(sim.verts.n.sum()) is np.int64
    assert repr(sim.verts.n) == "array([0, 0, 0, 0], dtype=int32)"


def test_single_precision():
    text = "extern v : vector[2](float); extern z : complex; export func third() -> r : float r = v(0) / 3.0; end"
    sim = simc.Simulation(simc.compile_text(text, precision="f32"))
    sim.v, sim.z = [1, 0.1], 0.1j
    assert (sim.program.precision, sim.v.dtype) == ("f32", np.float32)
    assert (sim.third(), sim.v[1], sim.z) == (float(np.float32(1 / 3)), np.float32(0.1), complex(np.complex64(0.1j)))
    with pytest.raises(OverflowError, match="too large"):
        sim.v = 1e39
