"""Exported functions, extern functions and printing."""

import contextlib
import gc
import io
import pickle
import weakref

import numpy as np
import pytest

import simc
from support import CLOTH, START, run, same


def test_arguments_and_results(sim):
    assert sim.step() is None
    assert sim.divide(17, 5) == sim.divide(d=5, n=17) == sim.call("divide", 17, d=5) == (3, 2)
    transposed, *scalars = sim.echo([[1, 2, 3], [4, 5, 6]], 2j, True, "é")
    same(transposed, [[1, 4], [2, 5], [3, 6]])
    assert transposed.flags.writeable
    assert scalars == [-4, False, "éé"]


def test_an_inout_parameter_is_a_further_result(sim):
    before, doubled = sim.double([1, 2, 3, 4])
    assert before == 30
    same(doubled, [2, 4, 6, 8])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ("sim.divide(1)", TypeError, r"`divide\(n, d\)` was not given `d`"),
        ("sim.divide(1, 2, 3)", TypeError, "too many"),
        ("sim.divide(1, n=2)", TypeError, "twice"),
        ("sim.divide(1, e=2)", TypeError, "no parameter `e`"),
        ("sim.divide(1, 2.0)", TypeError, "`d` of `divide` holds int"),
        ("sim.echo(np.ones((3, 2)), 0, True, '')", ValueError, "shape"),
        ("sim.double(1.0)", ValueError, "shape"),
        ("sim.call('move')", KeyError, "no exported function `move`"),
        ("sim.run(1, 'step', 'divide')", TypeError, "was not given `n`"),
        ("sim.run(-1)", ValueError, "cannot be -1"),
        ("sim.supply('scal', abs)", KeyError, "did you mean `scale`"),
        ("sim.supply('scale', 1)", TypeError, "callable"),
        ("sim.link('no such library')", OSError, "no such library"),
        ("sim.threads = 0", ValueError, "cannot be 0"),
        ("sim.threads = 1025", ValueError, "1024"),
    ],
)
def test_a_bad_call_runs_nothing(sim, call, error, words):
    with pytest.raises(error, match=words):
        exec(call, {"sim": sim, "np": np})
    assert sim.steps == 0


def test_a_fault_names_its_place_and_leaves_the_simulation_usable(sim):
    sim.verts.m[2] = -1
    with pytest.raises(simc.RunError, match="a mass is negative") as caught:
        sim.run(5, "step", "check")
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.file.endswith("cloth.sim")
    assert CLOTH.read_text().splitlines()[error.line - 1][error.column - 1 :].startswith("assert p.m >= 0.0")
    assert "assert p.m >= 0.0" in str(error)
    assert (error.set, error.element, error.__notes__) == ("verts", 2, ["0 of 5 steps were complete"])
    sim.verts.m = 1
    sim.run(5, "step", "check")
    assert sim.steps == 6


def test_print_goes_to_the_present_stdout_or_to_a_callback(sim, program):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        sim.say("€" * 9000)
    assert output.getvalue() == "€" * 9000 + " 0\n"
    pieces = []
    simc.Simulation(program, on_print=pieces.append).say("hello")
    assert "".join(pieces) == "hello 0\n"


def test_a_failure_to_print_comes_out_of_the_call(program):
    with pytest.raises(ZeroDivisionError):
        simc.Simulation(program, on_print=lambda text: 1 / 0).say("hello")


def test_extern_functions(sim):
    sim.supply("scale", lambda x, factor: x * factor)
    sim.supply("bump", lambda v: v + [10, 20])
    sim.supply("open", lambda: "any object")
    sim.supply("measure", len)
    sim.rescale()
    same(sim.verts.x, START / 2)
    same(sim.bumped(), [11, 22])
    assert sim.measured() == 10
    sim.supply("scale", None)
    with pytest.raises(simc.RunError, match="scale"):
        sim.rescale()


def test_the_exception_of_an_extern_function_comes_out_of_the_call(sim):
    error = LookupError("no such material")

    def fail():
        raise error

    sim.supply("pause", fail)
    with pytest.raises(LookupError) as caught:
        sim.pausingStep()
    assert caught.value is error
    assert caught.traceback[-1].name == "fail"
    sim.step()
    assert (sim.begun, sim.steps) == (1, 1)


@pytest.mark.parametrize(
    ("body", "error", "words"),
    [
        ("x.T", ValueError, r"result 1 of `scale` has the shape \(4, 3\)"),
        ("None", TypeError, "NoneType"),
        ("x.fill(0)", ValueError, "read-only"),
        ("sim.verts.x", RuntimeError, "is in a call"),
        ("sim.step()", RuntimeError, "is in a call"),
    ],
)
def test_a_faulty_extern_function_raises(sim, body, error, words):
    sim.supply("scale", eval(f"lambda x, factor: {body}", {"sim": sim}))
    with pytest.raises(error, match=words):
        sim.rescale()
    same(sim.verts.x, START)


def test_an_extern_function_may_use_another_simulation(sim, program):
    other = simc.Simulation(program)
    sim.supply("pause", other.step)
    sim.run(3, "pausingStep")
    assert (sim.steps, other.steps) == (3, 3)


def test_a_simulation_that_its_callback_refers_to_is_collected(program):
    sim = simc.Simulation(program)
    sim.supply("pause", sim.__repr__)
    sim.pausingStep()
    reference = weakref.ref(sim)
    del sim
    gc.collect()
    assert reference() is None


def test_an_extern_function_in_c(sim, tmp_path):
    (tmp_path / "bump.c").write_text("void dbump(int n, int *v) { while (n--) v[n] *= 7; }")
    run("cc", "-shared", "-fPIC", "bump.c", "-o", "libbump.so", cwd=tmp_path)
    sim.link(tmp_path / "libbump.so")
    same(sim.bumped(), [7, 14])
