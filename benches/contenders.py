"""Runs simc and its peers on the mesh workloads, and measures all of them alike."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "benches" / "peers" / "mesh"))

from prepare import SIZES, WORKLOADS
from run import CACHE, PEERS, Case, Result, source_of

__all__ = ["PEERS", "Case", "Result", "source_of"]

SIMC = "simc"
SIMC_ON_GPU = "simc cuda"
TARGETS = {SIMC: "cpu", SIMC_ON_GPU: "cuda"}


def parser_for(description: str | None) -> argparse.ArgumentParser:
    """The options that choose the cases and the compiler."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--workloads", nargs="+", choices=WORKLOADS, default=WORKLOADS)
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
        for size in dict.fromkeys(options.sizes)
    ]


def program_of(case: Case) -> Path:
    return ROOT / "lang-examples" / case.workload / f"{case.workload}.sim"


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
    return Path(f"{case.stem}-simc.json")


def run_simc(binary: Path, case: Case, threads: int, target: str = "cpu") -> Result:
    """Runs the example that users get. Its peak memory includes compiling, and reading and writing files."""
    stats, peak = Path(f"{case.stem}-stats.json"), Path(f"{case.stem}-peak.txt")
    options = {
        "--mesh": mesh_of(case),
        "--set": f"h={case.time_step}",
        "--steps": case.steps,
        "--threads": threads,
        "--target": target,
        "--out": state_file(case),
        "--stats": stats,
    }
    # A child of this process would inherit its peak memory; a child of `time` inherits next to nothing.
    command = ["time", "--format=%M", f"--output={peak}", str(binary.resolve()), "run"]
    command.append(str(program_of(case)))
    command += [f"{option}={value}" for option, value in options.items()]
    cold = os.environ | {"SIMC_CACHE": "off", "CUDA_CACHE_DISABLE": "1"}
    finished = subprocess.run(command, capture_output=True, text=True, check=False, env=cold)
    if finished.returncode != 0:
        raise SystemExit(f"simc failed on {case.name} with status {finished.returncode}:\n{finished.stderr}")
    fields = json.loads(state_file(case).read_text())["sets"]["points"]["fields"]
    x, v = (np.array(fields[name], dtype=np.float64) for name in ("x", "v"))
    return case.result(json.loads(stats.read_text()) | {"peak_rss_kb": int(peak.read_text())}, x, v)
