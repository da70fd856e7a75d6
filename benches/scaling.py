"""Times the mesh workloads under other conditions than the usual ones, in interleaved rounds, and checks each result.

Every figure is a ratio to a run on all cores in the same round.
"""

import argparse
import os
import re
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from contenders import Case, Result, arguments_for, chosen_cases, measure_simc, parser_for, result_of, state_file
from meshfiles import Floats, Ints, write_obj, write_table
from prepare import orient, split
from report import Row, paired, print_table, spread, step
from run import outdated
from targets import Target, print_targets

CORES = len(os.sched_getaffinity(0))
USUAL, ALONE, CROWDED, BUSY, SHUFFLED = "usual", "1 thread", f"{4 * CORES} threads", "a busy process", "shuffled"
AT_A_TIME = "tasks at a time"
TINY_MESH, TINY_STEPS = "beam:4x2x2", 200  # 96 tets
# What the clock's noise may add where two times should be equal.
TINY_MARGIN = 1.05
KERNEL = re.compile(
    r"^ *\S+ +(?P<share>\S+)%(?: +\S+){2} +(?P<tasks>\S+) +(?P<colours>\S+) +kernel +(?P<place>\S+)", re.MULTILINE
)
LEAST_PERCENT = 3
CORES_TO_FEED = 64
Rounds = dict[str, list[Result]]


@dataclass(frozen=True)
class Condition:
    threads: int = CORES
    cpu: str = "native"
    is_shuffled: bool = False
    has_rival: bool = False


CONDITIONS = {
    USUAL: Condition(),
    ALONE: Condition(threads=1),
    CROWDED: Condition(threads=4 * CORES),
    BUSY: Condition(has_rival=True),
    SHUFFLED: Condition(is_shuffled=True),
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
    if kernels := {name: row for case in cases if case.size == "large" for name, row in tasks(case, options)}:
        print_table(f"The work for threads, in kernels that take at least {LEAST_PERCENT}% of a step", kernels)
    targets = [target for name, results in rounds.items() for target in targets_of(name, results)]
    targets += [
        Target(f"{name}: {AT_A_TIME}", [float(row[AT_A_TIME])], CORES_TO_FEED, is_floor=True)
        for name, row in kernels.items()
    ]
    for case in cases:
        if case.name == "fem-large":
            targets += [*growth(case, options), tiny(case, options)]
    print_targets(targets)
    wrong = [
        f"{case.name}, {name}"
        for case in cases
        for name, runs in rounds[case.name].items()
        if not all(run.matches(case.reference(rounds[case.name][USUAL])) for run in runs)
    ]
    print(f"\nWRONG: {'; '.join(wrong)}" if wrong else "\nAll checksums match.")
    return 1 if wrong else 0


def measure(case: Case, options: argparse.Namespace) -> Rounds:
    shuffled, places = shuffle(case)
    results: Rounds = {name: [] for name in CONDITIONS}
    for number in range(options.rounds):
        print(f"round {number + 1} of {options.rounds}: {case.name}", file=sys.stderr, flush=True)
        for name, condition in CONDITIONS.items():
            arguments = arguments_for(case, shuffled if condition.is_shuffled else None)
            arguments += [f"--threads={condition.threads}", f"--cpu={condition.cpu}"]
            with rival(condition.has_rival):
                report = measure_simc(options.simc, arguments, case.cache, state_file(case), cached=True)
            result = result_of(case, report, places if condition.is_shuffled else None)
            if name in (CROWDED, BUSY):
                # The median would hide the steps during which a thread was paused.
                result = replace(result, ms_per_step=statistics.mean(report["step_ms"][2:]))
            results[name].append(result)
    return results


def shuffle(case: Case) -> tuple[str, Ints]:
    """The mesh with its vertices and cells in a random order, and the new number of each vertex."""
    random = np.random.default_rng(0)
    places = random.permutation(len(case.rest))
    return variant(
        case, "shuffled", lambda: (case.rest[places.argsort()], random.permutation(places[case.cells]))
    ), places


def variant(case: Case, name: str, make: Callable[[], tuple[Floats, Ints]]) -> str:
    """Names another mesh for the case, which is kept for as long as the case's own."""
    stem = Path(f"{case.stem}-{name}")
    if outdated(stamp := stem.with_suffix(".ready"), [case.stem.with_suffix(".ready"), Path(__file__)]):
        x, cells = make()
        if case.workload == "shells":
            write_obj(stem.with_suffix(".obj"), x, cells)
        else:
            write_table(stem.with_suffix(".node"), "3 0 0", x)
            write_table(stem.with_suffix(".ele"), "4 0", cells)
        stamp.touch()
    return f"{stem}.obj" if case.workload == "shells" else str(stem)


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


def ratios(results: Rounds) -> Row:
    return {name: spread(paired(results, step, name, USUAL)) for name in results if name != USUAL}


def targets_of(case: str, results: Rounds) -> Iterator[Target]:
    """A busy process is one more to share the cores with, which explains a step that much longer."""
    limits = {CROWDED: 1.5, BUSY: 1.5 * (CORES + 1) / CORES, SHUFFLED: 1.1}
    if CORES == 2:
        yield Target(f"{case}: {ALONE} / {USUAL}", paired(results, step, ALONE, USUAL), 1.7, is_floor=True)
    for name, limit in limits.items():
        yield Target(f"{case}: {name} / {USUAL}", paired(results, step, name, USUAL), limit)


def tasks(case: Case, options: argparse.Namespace) -> Iterator[tuple[str, Row]]:
    """A task is a chunk, or some edges. The colours of an assembly run one after another."""
    profile = measure_simc(options.simc, [*arguments_for(case, steps=5), "--profile"], case.cache, cached=True)[
        "messages"
    ]
    kernels = list(KERNEL.finditer(profile.partition("ms and calls are those of one step")[2]))
    if not kernels:
        raise SystemExit(f"the profile of {case.name} shows no kernel:\n{profile}")
    for kernel in (kernel for kernel in kernels if float(kernel["share"]) >= LEAST_PERCENT):
        count, colours = int(kernel["tasks"]), 1 if kernel["colours"] == "-" else int(kernel["colours"])
        row = {"share, %": kernel["share"], "tasks": str(count), "colours": kernel["colours"]}
        yield f"{case.name}, {kernel['place']}", row | {AT_A_TIME: str(count // colours)}


def growth(case: Case, options: argparse.Namespace) -> list[Target]:
    """Each tet is split into eight once more."""

    def finer() -> tuple[Floats, Ints]:
        x, tets = split(case.rest, case.cells)
        return x, orient(x, tets)

    meshes = None, variant(case, "split", finer)
    pairs = [
        [costs(options.simc, case, arguments_for(case, mesh, 4)) for mesh in meshes] for _ in range(options.rounds)
    ]
    title = f"{8 * len(case.cells):,} tets / {len(case.cells):,}, for each tet"
    return [
        Target(f"{title}: {name}", [huge[name] / (8 * large[name]) for large, huge in pairs], 1.5)
        for name in pairs[0][0]
    ]


def tiny(case: Case, options: argparse.Namespace) -> Target:
    def one_step(threads: int) -> float:
        return costs(options.simc, case, [*arguments_for(case, TINY_MESH, TINY_STEPS), f"--threads={threads}"])["step"]

    return Target(
        f"96 tets: {USUAL} / {ALONE}", [one_step(CORES) / one_step(1) for _ in range(5 * options.rounds)], TINY_MARGIN
    )


def costs(simc: Path, case: Case, arguments: list[str]) -> dict[str, float]:
    """Those of a run that writes no state."""
    report = measure_simc(simc, arguments, case.cache, cached=True)
    median = statistics.median(report["step_ms"][2:])
    return {
        "set-up": report["setup_ms"] + report["step_ms"][0] - median,
        "step": median,
        "memory": report["peak_rss_kb"],
    }


if __name__ == "__main__":
    sys.exit(main())
