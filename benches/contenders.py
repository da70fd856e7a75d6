"""Runs simc and its peers on the mesh workloads, and measures all of them alike."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "benches" / "peers" / "mesh"))

from meshfiles import Ints
from prepare import SIZES, WORKLOADS
from run import CACHE, PEERS, Case, Result, build, source_of
from states import read_sets, saving_to

__all__ = ["PEERS", "SIZES", "Case", "Result", "build", "source_of"]

SIMC = "simc"
SIMC_ON_GPU = "simc cuda"
FROM_ENERGY = "simc energy"
CACHED = "simc cached"
LIBRARY = "library"
TARGETS = {SIMC: "cpu", SIMC_ON_GPU: "cuda"}


def parser_for(description: str | None, other_workloads: Iterable[str] = ()) -> argparse.ArgumentParser:
    """The options that choose the cases and the compiler."""
    parser = argparse.ArgumentParser(description=description)
    workloads = [*WORKLOADS, *other_workloads]
    parser.add_argument("--workloads", nargs="+", choices=workloads, default=workloads)
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=SIZES)
    parser.add_argument("--simc", type=Path, default=ROOT / "target" / "release" / "simc", help="the binary to run")
    parser.add_argument("--cache", type=Path, default=CACHE, help="the folder for inputs, builds and final states")
    return parser


def chosen_cases(options: argparse.Namespace) -> list[Case]:
    if not options.simc.is_file():
        raise SystemExit(f"there is no {options.simc}: run `make release`, or name a binary with --simc")
    return [
        Case(workload, size, options.cache)
        for workload in dict.fromkeys(options.workloads)
        if workload in WORKLOADS
        for size in dict.fromkeys(options.sizes)
    ]


def program_of(case: Case) -> Path:
    return ROOT / "lang-examples" / case.workload / f"{case.workload}.sim"


def energy_program_of(case: Case) -> Path:
    """The same simulation with its derivatives left to the compiler, which not every workload has."""
    return ROOT / "benches" / "programs" / f"{case.workload}-energy.sim"


def mesh_of(case: Case) -> str:
    return f"{case.stem}.obj" if case.workload == "shells" else str(case.stem)


def has_gpu(binary: Path) -> bool:
    """Asks simc itself, and passes on its reason if it cannot use one."""
    command = [str(binary.resolve()), "run", str(ROOT / "lang-examples" / "springs"), "--target=cuda", "--steps=0"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode != 0:
        print(f"Leaving out {SIMC_ON_GPU}: {finished.stderr.strip().removeprefix('error: ')}", file=sys.stderr)
    return finished.returncode == 0


def state_file(case: Case) -> Path:
    return Path(f"{case.stem}-simc.ckpt")


def arguments_for(
    case: Case, mesh: str | None = None, steps: int | None = None, from_energy: bool = False
) -> list[str]:
    """For the example that users get, or its twin. The mesh and the steps are the case's, unless others are given."""
    program = [str(energy_program_of(case)), "--init=start"] if from_energy else [str(program_of(case))]
    return [*program, f"--mesh={mesh or mesh_of(case)}", f"--set=h={case.time_step}", f"--steps={steps or case.steps}"]


def run_simc(
    binary: Path, case: Case, threads: int, target: str = "cpu", from_energy: bool = False, cached: bool = False
) -> Result:
    arguments = [*arguments_for(case, from_energy=from_energy), f"--threads={threads}", f"--target={target}"]
    return result_of(case, measure_simc(binary, arguments, case.cache, state_file(case), cached))


def result_of(case: Case, report: dict[str, Any], places: Ints | None = None) -> Result:
    """That of the run which wrote the case's state. `places` are its numbers for the vertices, if it had others."""
    fields = read_sets(state_file(case))["points"].fields
    x, v = (fields[name].reshape(-1, 3)[slice(None) if places is None else places] for name in ("x", "v"))
    return case.result(report, x, v)


def measure_simc(
    binary: Path, arguments: list[str], folder: Path, state: Path | None = None, cached: bool = False
) -> dict[str, Any]:
    """The `--stats` of `simc run`, its messages, and its peak memory, which includes compiling and all files."""
    stats, peak = folder / "simc-stats.json", folder / "simc-peak"
    # A child of this process would inherit its peak memory; a child of `time` inherits next to nothing.
    command = ["time", "--format=%M", f"--output={peak}", str(binary.resolve()), "run", *arguments, f"--stats={stats}"]
    command += saving_to(state) if state else []
    caches = {"SIMC_CACHE": str(folder / "code") if cached else "off", "CUDA_CACHE_DISABLE": "1"}
    finished = subprocess.run(command, capture_output=True, text=True, check=False, env=os.environ | caches)
    if finished.returncode != 0:
        raise SystemExit(f"simc run {' '.join(arguments)} failed with status {finished.returncode}:\n{finished.stderr}")
    return {**json.loads(stats.read_text()), "peak_rss_kb": int(peak.read_text()), "messages": finished.stderr}
