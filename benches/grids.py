"""Runs simc and its peers on the grid, particle and Projective Dynamics workloads, and measures all of them alike."""

import argparse
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contenders import ROOT, measure_simc
from peers.grid import checksums
from peers.grid.workloads import DRAGON, WORKLOADS
from states import read_sets

__all__ = ["WORKLOADS", "GridCase", "GridResult", "chosen_grid_cases"]

PROGRAMS = ROOT / "benches" / "programs"
LEAST_MILLISECONDS = 1000


@dataclass(frozen=True)
class GridResult:
    """What one run cost and what it computed. peers/grid/README.md defines the fields."""

    ms_per_step: float
    startup_ms: float
    compile_ms: float | None
    peak_rss_mb: float
    checksums: checksums.Checksums


class GridCase:
    """One workload at one size, with its program and its input ready in the cache."""

    def __init__(self, workload: str, size: str, cache: Path) -> None:
        self.workload, self.size, self.name = workload, size, f"{workload}-{size}"
        self.definition, self.schedule = WORKLOADS[workload], WORKLOADS[workload].sizes[size]
        self.precision = self.definition.precisions[0]
        self.expected = json.loads(checksums.EXPECTED.read_text())[workload][size]
        self.folder = cache.resolve() / "grid" / self.name
        self.state_file = self.folder / "state.ckpt"
        self._repeats: dict[str, int] = {}
        self._gather_sources()
        (self.folder / "input.json").write_text(json.dumps({"sets": self._sets()}))

    def run_peer(self, peer: str, threads: int) -> GridResult:
        command = [sys.executable, str(ROOT / "benches" / "peers" / "grid" / "run.py"), self.workload, self.size]
        command += [f"--peers={peer}", f"--threads={threads}"]
        environment = {"PEERS_CACHE": str(self.folder.parent)} | os.environ
        # Wrong checksums still give their line, and are judged with the rest.
        finished = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=False)
        if not finished.stdout:
            raise SystemExit(f"{peer} failed on {self.name} with status {finished.returncode}")
        line = json.loads(finished.stdout)
        return GridResult(*(line[key] for key in GridResult.__annotations__))

    def time_simc(self, binary: Path, threads: int, target: str) -> GridResult:
        """As the peers do, it repeats a short simulation for a second. A first run finds how often that is."""
        if target not in self._repeats:
            once = self.run_simc(binary, threads, self.precision, target)
            milliseconds = once.ms_per_step * self.schedule.frames * self.schedule.steps_per_frame
            self._repeats[target] = math.ceil(LEAST_MILLISECONDS / milliseconds)
            if self._repeats[target] == 1:
                return once
        return self.run_simc(binary, threads, self.precision, target, self._repeats[target])

    def run_simc(
        self, binary: Path, threads: int, precision: str, target: str = "cpu", repeats: int = 1, cached: bool = False
    ) -> GridResult:
        """Each repeat is one call that sets the initial state, and then one for each frame."""
        frames, steps = self.schedule.frames, self.schedule.steps_per_frame
        arguments = [str(self.folder / "frames.sim"), f"--data={self.folder / 'input.json'}"]
        arguments += [f"--set=frames={frames}", f"--set=stepsPerFrame={steps}", f"--steps={repeats * (1 + frames)}"]
        arguments += ["--call=frame", f"--threads={threads}", f"--precision={precision}", f"--target={target}"]
        if DRAGON in self.schedule.arguments:
            arguments.append(f"--mesh={DRAGON}")
        report = measure_simc(binary, arguments, self.folder, self.state_file, cached)
        frame_ms = [ms for call, ms in enumerate(report["step_ms"]) if call % (1 + frames)]
        median = statistics.median(frame_ms[max(1, len(frame_ms) // 10) :])
        return GridResult(
            ms_per_step=median / steps,
            startup_ms=report["setup_ms"] + report["step_ms"][0] + max(0, frame_ms[0] - median),
            compile_ms=report["compile_ms"],
            peak_rss_mb=report["peak_rss_kb"] / 1024,
            checksums=self._checksums(),
        )

    def matches(self, result: GridResult, precision: str) -> bool:
        return not checksums.mismatches(self.workload, self.size, precision, result.checksums)

    def error(self, result: GridResult) -> float:
        return float(np.max([abs(result.checksums[name] - entry["value"]) for name, entry in self.expected.items()]))

    def _gather_sources(self) -> None:
        """A program imports only from its own folder, and frames.sim finds every workload under the same names."""
        self.folder.mkdir(parents=True, exist_ok=True)
        examples = PROGRAMS if self.workload == "pd" else ROOT / "lang-examples" / self.workload
        shutil.copy(examples / f"{self.workload}.sim", self.folder / "example.sim")
        shutil.copy(PROGRAMS / "starts" / f"{self.workload}.sim", self.folder / "start.sim")
        for shared in ("frames.sim", "noise.sim"):
            shutil.copy(PROGRAMS / shared, self.folder)

    def _sets(self) -> dict[str, object]:
        n, *others = self.schedule.arguments
        sets: dict[str, dict[str, object]] = {
            "cloth": {"masses": {"grid": [n, n]}, "spheres": {"fields": {"radius": [0.3]}}},
            "mpm": {"nodes": {"grid": [n, n, n]}, "particles": {"size": others[0] if others else 0}},
            "gray-scott": {"cells": {"grid": [n, n]}},
            "life": {"cells": {"grid": [n, n]}},
            "pd": {},
        }
        return sets[self.workload]

    def _checksums(self) -> checksums.Checksums:
        names = self.definition.fields
        fields = next(each.fields for each in read_sets(self.state_file).values() if names.keys() <= each.fields.keys())
        return checksums.of_state(names, np.concatenate([fields[name] for name in names], dtype=np.float64))


def chosen_grid_cases(options: argparse.Namespace, sizes: list[str]) -> list[GridCase]:
    workloads = [workload for workload in dict.fromkeys(options.workloads) if workload in WORKLOADS]
    if "pd" in workloads and not ("SIMC_MESHES" in os.environ and DRAGON.with_suffix(".node").exists()):
        print(
            f"Leaving out pd: it needs SIMC_MESHES to name a folder with {DRAGON.name}.node and .ele", file=sys.stderr
        )
        workloads.remove("pd")
    return [
        GridCase(workload, size, options.cache)
        for workload in workloads
        for size in dict.fromkeys(sizes)
        if size in WORKLOADS[workload].sizes
    ]
