"""Measures large `fem` on several ranks of one host: time and memory under Open MPI, and a CG iteration's traffic."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import grids
from contenders import Case, Result, chosen_cases, mesh_of, parser_for, program_of, result_of, state_file
from report import Row, print_table, spread
from states import saving_to
from targets import Target, print_targets

MOST_TIME_RATIO, MOST_MEMORY_SHARE = 1.25, 0.35
MEMORY_RANKS = 4
EMPTY_MESH = "beam:2x2x2"
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
MPIRUN += ["--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]


class Fem:
    """The workload, and a binary that runs it."""

    def __init__(self, simc: Path, case: Case) -> None:
        self.simc, self.case = str(simc.resolve()), case

    def run(self, ranks: int, threads: int, *arguments: str) -> dict[str, Any]:
        """Gives `--stats`, with the peak memory of each process."""
        stats, peak = Path(f"{self.case.stem}-ranks.json"), Path(f"{self.case.stem}-ranks.peak")
        launcher = [*MPIRUN, "-n", str(ranks)] if ranks > 1 else ["time", "--format=%M", f"--output={peak}"]
        options = [f"--set=h={self.case.time_step}", f"--threads={threads}", f"--stats={stats}"]
        self.execute(launcher, "run", *options, *arguments)
        report: dict[str, Any] = json.loads(stats.read_text())
        peaks = [rank["peak_memory_bytes"] for rank in report["ranks"]] if ranks > 1 else [1024 * int(peak.read_text())]
        return report | {"peaks": peaks, "peak_rss_kb": max(peaks) / 1024}

    def cut(self, parts: int) -> Path:
        """Gives the index of the pieces."""
        index = Path(f"{self.case.stem}-cut")
        self.execute([], "partition", f"--mesh={mesh_of(self.case)}", f"--parts={parts}", "-o", str(index))
        return index

    def execute(self, launcher: list[str], action: str, *arguments: str) -> None:
        command = [*launcher, self.simc, action, str(program_of(self.case)), *arguments]
        cached = os.environ | {"SIMC_CACHE": str(self.case.cache / "code")}
        finished = subprocess.run(command, capture_output=True, text=True, check=False, env=cached)
        if finished.returncode != 0:
            raise SystemExit(f"{' '.join(command)} failed:\n{finished.stderr}")

    def has_mpi(self) -> bool:
        command = [*MPIRUN, "-n", "2", self.simc, "run", str(program_of(self.case)), "--steps=0"]
        return "built without MPI" not in subprocess.run(command, capture_output=True, text=True, check=False).stderr

    def result(self, ranks: int, threads: int) -> Result:
        case = self.case
        report = self.run(
            ranks, threads, f"--mesh={mesh_of(case)}", f"--steps={case.steps}", *saving_to(state_file(case))
        )
        # Pieces become one file through a run of no more steps.
        self.execute(
            [], "run", f"--steps={case.steps}", f"--resume={state_file(case)}", f"--checkpoint={state_file(case)}"
        )
        return result_of(case, report)


def main() -> int:
    options = parse_options()
    if "fem" not in options.workloads or "large" not in options.sizes:
        return 0
    options.workloads, options.sizes = ["fem"], ["large"]
    fem = Fem(options.simc, *chosen_cases(options))
    if not fem.has_mpi():
        print(f"Leaving out several ranks: {options.simc} was built without MPI", file=sys.stderr)
        return 0
    print(f"\nSeveral ranks: {len(fem.case.cells):,} tets and {len(fem.case.rest):,} points, on one machine.")
    ratios, is_right = compare_times(fem, options.rounds) if "time" in options.figures else ([], True)
    shares = [compare_memory(fem)] if "memory" in options.figures else []
    counter = Path(fem.simc).parent / "examples" / "traffic"
    if "traffic" in options.figures and counter.is_file():
        rows = {f"{parts} parts": traffic(fem, counter, parts) for parts in options.parts}
        print_table("What the ranks send in one CG iteration", rows)
    elif "traffic" in options.figures:
        print(f"Leaving out the traffic: there is no {counter}, which `make bench` builds", file=sys.stderr)
    print_targets(
        [
            Target("fem-large, step: 2 ranks of 1 thread / 1 rank of 2 threads", ratios, MOST_TIME_RATIO),
            Target(f"fem-large, memory: the largest of {MEMORY_RANKS} ranks / 1 rank", shares, MOST_MEMORY_SHARE),
        ]
    )
    return 0 if is_right else 1


def parse_options() -> argparse.Namespace:
    """`make bench` also passes those of compare.py."""
    parser = parser_for(__doc__, grids.WORKLOADS)
    figures = ["time", "memory", "traffic"]
    parser.add_argument("--figures", nargs="+", choices=figures, default=figures)
    parser.add_argument("--parts", nargs="+", type=int, default=[2**power for power in range(1, 9)])
    parser.add_argument("--rounds", type=int, default=5)
    options, _ = parser.parse_known_args()
    if options.rounds < 1 or min(options.parts) < 2:
        parser.error("--rounds must be at least 1, and --parts at least 2")
    return options


def compare_times(fem: Fem, rounds: int) -> tuple[list[float], bool]:
    """Gives the ratio in each round, and whether all results are right."""
    threads, ranks = zip(*[(fem.result(1, 2), fem.result(2, 1)) for _ in range(rounds)], strict=True)
    ratios = [apart.ms_per_step / together.ms_per_step for together, apart in zip(threads, ranks, strict=True)]
    row = {
        "1 rank of 2 threads": spread(run.ms_per_step for run in threads),
        "2 ranks of 1 thread": spread(run.ms_per_step for run in ranks),
    }
    print_table("Milliseconds a step", {fem.case.name: row})
    reference = fem.case.reference(list(threads))
    is_right = all(run.matches(reference) for run in threads + ranks)
    source = "expected.json" if fem.case.expected else "the single process"
    error = max(run.error(reference) for run in ranks)
    print(f"\n{'ok' if is_right else 'WRONG'}; the ranks' checksums differ from {source} by {error:.0e}")
    return ratios, is_right


def compare_memory(fem: Fem) -> float:
    """All load the same pieces. What a run uses on a few tets is taken off: simc, MPI and the program's code."""

    def used(ranks: int) -> int:
        # The first run fills the cache, so that no other opens LLVM.
        _, empty, full = (
            fem.run(ranks, 1, source, "--steps=2")["peaks"] for source in [f"--mesh={EMPTY_MESH}"] * 2 + [pieces]
        )
        return int(max(peak - base for peak, base in zip(full, empty, strict=True)))

    pieces = f"--pieces={fem.cut(MEMORY_RANKS)}"
    whole, largest = used(1), used(MEMORY_RANKS)
    row = {
        "1 rank": spread([whole / 2**20]),
        f"the largest of {MEMORY_RANKS} ranks": spread([largest / 2**20]),
    }
    print_table("Peak memory of the simulation in MiB", {fem.case.name: row})
    return largest / whole


def traffic(fem: Fem, counter: Path, parts: int) -> Row:
    """The difference between two steps that differ only in their number of iterations."""
    command = [str(counter), str(program_of(fem.case)), str(fem.cut(parts)), str(parts)]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    size, messages, all_reduces = zip(*(map(int, line.split()) for line in lines), strict=True)
    return {
        "bytes in all": f"{sum(size):,}",
        "bytes, busiest rank": f"{max(size):,}",
        "messages in all": f"{sum(messages):,}",
        "messages, busiest rank": f"{max(messages)}",
        "all-reduces": f"{max(all_reduces)}",
    }


if __name__ == "__main__":
    sys.exit(main())
