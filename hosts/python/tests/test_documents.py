"""Runs the example and the code in the manual."""

import json
import re
import runpy
import shlex
import sys

import numpy as np
import pytest

from support import ROOT, run, same

EXAMPLE = ROOT / "hosts/examples/python"


def test_the_example_agrees_with_simc_run(tmp_path):
    sim = runpy.run_path(EXAMPLE / "membrane.py")["square"](33)
    verts = {"fields": {"x": sim.verts.x.tolist(), "held": sim.verts.held.tolist()}}
    start = {"sets": {"verts": verts, "triangles": {"endpoints": sim.triangles.endpoints.tolist()}}}
    (tmp_path / "start.json").write_text(json.dumps(start))
    run("simc", "run", EXAMPLE / "membrane.sim", "--data", "start.json", "--out", "end.json", cwd=tmp_path)
    end = json.loads((tmp_path / "end.json").read_text())

    sim.run(1, "init", "step")
    same(sim.verts.height, end["sets"]["verts"]["fields"]["height"])
    stiffness = sim.K.tocoo()
    same(
        [stiffness.row, stiffness.col, stiffness.data],
        [end["externs"]["K"][key] for key in ("rows", "columns", "values")],
    )


def test_the_example_prints_the_exact_solution_within_its_mesh_error():
    printed = run(sys.executable, EXAMPLE / "membrane.py")
    height, volume = map(float, re.search(r"pressure 4.0: height (\S+), volume (\S+)", printed).groups())
    # From the Fourier series of the solution on a square.
    assert [height, volume] == pytest.approx([4 * 0.07367, 4 * 0.03514], rel=0.005)
    assert float(re.search(r"lowest tone: (\S+);", printed)[1]) == pytest.approx(np.pi * np.sqrt(2), rel=0.001)


def test_the_manual(tmp_path, monkeypatch):
    """Its blocks run in order, in one folder and one namespace."""
    monkeypatch.chdir(tmp_path)
    page, namespace = (ROOT / "docs/python.md").read_text(), {}
    for block in re.finditer(r"^```(\w+)\n(.*?)^```$", page, re.MULTILINE | re.DOTALL):
        language, text = block.groups()
        if language == "simit":
            (tmp_path / text.split()[1]).write_text(text)
        elif language == "sh":
            for line in re.findall(r"^simc .*", text, re.MULTILINE):
                run(*shlex.split(line))
        elif language == "python":
            exec(compile("\n" * page.count("\n", 0, block.start(2)) + text, "docs/python.md", "exec"), namespace)
    assert "sim" in namespace
