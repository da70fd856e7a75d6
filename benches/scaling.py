"""Times the mesh workloads under other conditions than the usual ones, in interleaved rounds, and checks each result.

Every figure is a ratio to a run on all cores in the same round.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contenders import Case, Result, chosen_cases, measure_simc, mesh_of, parser_for, program_of, state_file
from meshfiles import Ints, write_obj, write_table
from prepare import orient, split
from report import Row, print_table, spread

CORES = len(os.sched_getaffinity(0))
USUAL = "usual"
TINY_MESH, TINY_STEPS = "beam:4x2x2", 200  # 96 tets


@dataclass(frozen=True)
class Condition:
    threads: int = CORES
    cpu: str = "native"
    is_shuffled: bool = False
    has_rival: bool = False


CONDITIONS = {
    USUAL: Condition(),
    "1 thread": Condition(threads=1),
    f"{4 * CORES} threads": Condition(threads=4 * CORES),
    "a busy process": Condition(has_rival=True),
    "shuffled": Condition(is_shuffled=True),
    "AVX2": Condition(cpu="x86-64-v3"),
}


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    cases = chosen_cases(options)
    rounds = {case.name: measure(case, options) for case in cases}
    print(f"Cores: {CORES}. Rounds: {options.rounds}. Each figure is a median (least-greatest).")
    print_table("The time of a step, over the usual one", {name: ratios(results) for name, results in rounds.items()})
    for case in cases:
        if case.name == "fem-large":
            print_table("For each tet, eight times as many over this many", {case.name: growth(case, options)})
            print_table("A step on 96 tets", {"fem": tiny(case, options)})
    wrong = [
        f"{case.name}, {name}"
        for case in cases
        for name, runs in rounds[case.name].items()
        if not all(run.matches(case.reference(rounds[case.name][USUAL])) for run in runs)
    ]
    print(f"\nWRONG: {'; '.join(wrong)}" if wrong else "\nAll checksums match.")
    return 1 if wrong else 0


def measure(case: Case, options: argparse.Namespace) -> dict[str, list[Result]]:
    shuffled, places = shuffle(case)
    results: dict[str, list[Result]] = {name: [] for name in CONDITIONS}
    for number in range(options.rounds):
        print(f"round {number + 1} of {options.rounds}: {case.name}", file=sys.stderr, flush=True)
        for name, condition in CONDITIONS.items():
            arguments = arguments_for(case, shuffled if condition.is_shuffled else mesh_of(case), case.steps)
            arguments += [f"--threads={condition.threads}", f"--cpu={condition.cpu}"]
            with rival(condition.has_rival):
                report = measure_simc(options.simc, case.name, arguments, state_file(case))
            fields = json.loads(state_file(case).read_text())["sets"]["points"]["fields"]
            x, v = (np.array(fields[field])[places if condition.is_shuffled else slice(None)] for field in "xv")
            results[name].append(case.result(report, x, v))
    return results


def arguments_for(case: Case, mesh: str, steps: int) -> list[str]:
    return [str(program_of(case)), f"--mesh={mesh}", f"--set=h={case.time_step}", f"--steps={steps}"]


def shuffle(case: Case) -> tuple[str, Ints]:
    """The mesh with its vertices and cells in a random order, and the new number of each vertex."""
    random, stem = np.random.default_rng(0), Path(f"{case.stem}-shuffled")
    places = random.permutation(len(case.rest))
    x, cells = case.rest[places.argsort()], random.permutation(places[case.cells])
    if case.workload == "shells":
        write_obj(stem.with_suffix(".obj"), x, cells)
        return f"{stem}.obj", places
    write_table(stem.with_suffix(".node"), "3 0 0", x)
    write_table(stem.with_suffix(".ele"), "4 0", cells)
    return str(stem), places


@contextmanager
def rival(is_wanted: bool) -> Iterator[None]:
    """A process that keeps one core busy, and ends with its parent."""
    spin = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(100000))"
    processes = [subprocess.Popen([sys.executable, "-c", spin])] if is_wanted else []
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def ratios(results: dict[str, list[Result]]) -> Row:
    return {
        name: spread(run.ms_per_step / usual.ms_per_step for run, usual in zip(runs, results[USUAL], strict=True))
        for name, runs in results.items()
        if name != USUAL
    }


def growth(case: Case, options: argparse.Namespace) -> Row:
    """Each tet is split into eight once more."""
    stem = Path(f"{case.stem}-split")
    if not stem.with_suffix(".ele").exists():
        x, tets = split(case.rest, case.cells)
        write_table(stem.with_suffix(".node"), "3 0 0", x)
        write_table(stem.with_suffix(".ele"), "4 0", orient(x, tets))
    pairs = [
        [costs(options.simc, case, arguments_for(case, mesh, 5)) for mesh in (mesh_of(case), str(stem))]
        for _ in range(options.rounds)
    ]
    return {name: spread(huge[name] / (8 * large[name]) for large, huge in pairs) for name in pairs[0][0]}


def tiny(case: Case, options: argparse.Namespace) -> Row:
    def step(threads: int) -> float:
        return costs(options.simc, case, [*arguments_for(case, TINY_MESH, TINY_STEPS), f"--threads={threads}"])["step"]

    return {f"{CORES} threads / 1 thread": spread(step(CORES) / step(1) for _ in range(5 * options.rounds))}


def costs(simc: Path, case: Case, arguments: list[str]) -> dict[str, float]:
    """Those of a run that writes no state."""
    stats, peak = Path(f"{case.stem}-costs.json"), Path(f"{case.stem}-costs.peak")
    command = ["time", "--format=%M", f"--output={peak}", str(simc.resolve()), "run", *arguments, f"--stats={stats}"]
    subprocess.run(command, capture_output=True, check=True)
    report = json.loads(stats.read_text())
    step = statistics.median(report["step_ms"][2:])
    return {"set-up": report["setup_ms"] + report["step_ms"][0] - step, "step": step, "memory": int(peak.read_text())}


if __name__ == "__main__":
    sys.exit(main())
