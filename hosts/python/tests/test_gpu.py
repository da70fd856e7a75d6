"""The package on the stand-in for the CUDA driver, which only a new process can be given."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simc

HOST = """
import simc
text = '''element Point x : float; end  extern points : set{Point};
export func step() -> square : float  points.x = 2.0 * points.x;  square = dot(points.x, points.x);  end'''
program = simc.compile_text(text, target="cuda", gpu_arch="sm_75")
sim = simc.Simulation(program, device=0)
sim.points.add(x=[1.0, 2.0])
first = sim.step()
sim.points.x[0] = 0.0
print(first, sim.step(), sim.points.x.tolist())
simc.Simulation(program, device=5).step()
"""


def test_a_program_runs_on_the_chosen_device(tmp_path):
    (tmp_path / "libcuda.so").symlink_to(Path(shutil.which("simc")).with_name("libcuda_stand_in.so"))
    environment = os.environ | {"LD_LIBRARY_PATH": str(tmp_path)}
    command = [sys.executable, "-c", HOST]
    finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert finished.stdout == "20.0 64.0 [0.0, 8.0]\n", finished.stderr
    assert "device 5" in finished.stderr.splitlines()[-1]


def test_a_program_for_the_cpu_has_no_device(compiled):
    with pytest.raises(ValueError, match="compiled for the CPU"):
        simc.Simulation(compiled, device=0)
