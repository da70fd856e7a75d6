"""Compiling, loading and describing programs, and reaching any name in one."""

import ast
import pickle
from pathlib import Path

import numpy as np
import pytest

import simc
from support import build, python, run, same


def test_a_program_lists_what_it_declares(program):
    assert list(program.sets) == ["verts", "springs", "cells", "links"]
    field = program.sets["verts"].fields["F"]
    assert (field.declaration, field.dtype, field.shape) == ("matrix[2,3](float)", np.float64, ("verts", 2, 3))
    assert program.sets["springs"].endpoint_sets == ("verts", "verts")
    assert (program.sets["links"].grid_axes, program.sets["links"].grid_points) == (2, "cells")
    assert (program.externs["A"].is_sparse, program.externs["A"].shape) == (True, ("verts", "verts", 2, 3))
    assert [result.name for result in program.functions["divide"].results] == ["whole", "rest"]
    assert program.functions["double"].parameters[0].is_inout
    assert "scale" in [function.name for function in program.extern_functions]
    sim = simc.Simulation(program)
    assert {"verts", "h", "step", "run"} <= set(dir(sim)) and "x" in dir(sim.verts) and "x" in sim.verts


def test_a_compile_error_carries_the_diagnostic():
    with pytest.raises(simc.CompileError) as caught:
        simc.compile_text("export func f()\n  x = 1 + nothing;\nend\n", name="bad.sim")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column) == ("bad.sim", 2, 11)
    assert "x = 1 + nothing;" in str(error) and "\x1b" not in str(error)


def test_a_file_imports_from_beside_it(tmp_path):
    (tmp_path / "numbers.sim").write_text("const answer = 42;")
    (tmp_path / "main.sim").write_text("import numbers; export func f() -> r : int r = answer; end")
    assert simc.Simulation(simc.compile_file(tmp_path / "main.sim", cache=False)).f() == 42


def test_options():
    text = "export func f(x : float) -> r : float r = 1.0 / x; end"
    assert simc.Simulation(simc.compile_text(text)).f(0) == np.inf
    with pytest.raises(simc.RunError):
        simc.Simulation(simc.compile_text(text, check_finite=True)).f(0)
    with pytest.raises(ValueError, match="f16"):
        simc.compile_text(text, precision="f16")
    with pytest.raises((ValueError, simc.CompileError), match="z80"):
        simc.compile_text(text, cpu="z80")


def test_what_is_no_program_is_refused(tmp_path):
    with pytest.raises(simc.CompileError, match="missing.sim"):
        simc.compile_file(tmp_path / "missing.sim")
    with pytest.raises(FileNotFoundError):
        simc.load(tmp_path / "missing.so")
    with pytest.raises(OSError, match="cannot load"):
        simc.load(__file__)
    with pytest.raises(TypeError, match="needs a Program"):
        simc.Simulation("fem.sim")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("int other;", "not a library that `simc build` made"),
        ('const char *simc_library_name(void) { return "a"; } int a_abi_version(void) { return 99; }', "version 99"),
        ('const char *simc_library_name(void) { return "a"; } int a_abi_version(void) { return 1; }', "an older simc"),
    ],
)
def test_a_foreign_library_is_refused(tmp_path, source, words):
    (tmp_path / "a.c").write_text(source)
    run("cc", "-shared", "-fPIC", "a.c", "-o", "liba.so", cwd=tmp_path)
    with pytest.raises(OSError, match=words):
        simc.load(tmp_path / "liba.so")


def test_a_rebuilt_library_is_loaded_afresh(tmp_path):
    source, sims = tmp_path / "my-answer.sim", []
    for answer in (1, 2):
        source.write_text(f"export func f() -> r : int r = {answer}; end")
        sims.append(simc.Simulation(simc.load(build(source, tmp_path))))
    assert [sim.f() for sim in sims] == [1, 2]


def test_only_compiling_loads_llvm(library):
    script = """
        import sys, simc
        def has_llvm():
            return "libLLVM" in open("/proc/self/maps").read()
        print(simc.Simulation(simc.load(sys.argv[1])).divide(7, 2), has_llvm())
        simc.compile_text("export func f() end", cache=False)
        print(has_llvm())
    """
    assert python(script, library) == "(3, 1) False\nTrue\n"


def test_names_that_clash_stay_reachable():
    text = """
        element Thing  add : float;  endpoints : int;  lambda : float;  self : int;  _session : int;  end
        extern class : set{Thing};
        extern program : set{Thing}(class, class);
        extern threads : int;
        extern both : int = 3;
        export func both() -> r : int  r = 4;  end
        export func run(self : int, function : int, from : int) -> r : int  r = self + function * from + threads;  end
    """
    sim = simc.Simulation(simc.compile_text(text))
    things, edges = sim["class"], sim["program"]
    things.add(2, add=1, self=2, _session=3, **{"lambda": 4})
    edges.add([0, 1], endpoints=5)
    things["add"][1] = 6
    same([things[name] for name in ("add", "self", "_session", "lambda")], [[1, 6], [2, 2], [3, 3], [4, 4]])
    assert (edges["endpoints"].tolist(), edges.endpoints.tolist()) == ([5], [[0, 1]])
    assert (sim.both, sim.call("both")) == (3, 4)

    sim["threads"] = 100
    with pytest.warns(UserWarning, match=r'\["threads"\]'):
        sim.threads = 2
    with pytest.raises(AttributeError, match=r'\["add"\]'):
        things.add = 1.0
    assert (sim["run"](self=1, function=2, **{"from": 3}), sim.threads) == (107, 2)


def test_the_stub_lists_what_the_native_module_has():
    def public(names):
        return {name for name in names if not name.startswith("_")}

    def declared(node):
        return public(getattr(child, "name", "_") for child in node.body)

    stub = ast.parse(Path(simc.__file__).with_name("_native.pyi").read_text())
    assert declared(stub) == public(dir(simc._native))
    for node in stub.body:
        if isinstance(node, ast.ClassDef) and public([node.name]):
            assert declared(node) == public(dir(getattr(simc._native, node.name)))
