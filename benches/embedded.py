"""Times the library of `simc build` beside `simc run`, in interleaved rounds.

It fails if their results differ, or if the library's step takes over 5% longer.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np

from contenders import ROOT, Case, Result, chosen_cases, mesh_of, parser_for, program_of, run_simc
from report import figures, print_table, spread

RUN, LIBRARY = "simc run", "library"
SLOWEST = 1.05
Rounds = dict[str, list[Result]]


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if options.rounds < 1 or options.threads < 1:
        parser.error("--rounds and --threads must be at least 1")
    rounds = {case.name: measure(case, options) for case in chosen_cases(options)}
    print(f"Threads: {options.threads}. Rounds: {options.rounds}. Each figure is a median (least-greatest).")
    print_table(
        "Milliseconds a step",
        {
            name: figures(results, lambda result: result.ms_per_step) | {"library / run": spread(ratios(results))}
            for name, results in rounds.items()
        },
    )
    print_table(
        "Peak memory in MiB",
        {name: figures(results, lambda result: result.peak_rss_mb) for name, results in rounds.items()},
    )
    print("\nResults\n")
    verdicts = [check(name, results) for name, results in rounds.items()]
    return 0 if all(verdicts) else 1


def measure(case: Case, options: argparse.Namespace) -> Rounds:
    folder = Path(f"{case.stem}-library")
    build_host(options.simc, case, folder)
    inputs = write_inputs(options.simc, case, folder)
    results: Rounds = {RUN: [], LIBRARY: []}
    for number in range(options.rounds):
        print(f"round {number + 1} of {options.rounds}: {case.name}", file=sys.stderr, flush=True)
        for name in (RUN, LIBRARY) if number % 2 else (LIBRARY, RUN):
            if name == RUN:
                results[name].append(run_simc(options.simc, case, options.threads))
            else:
                results[name].append(run_host(case, folder, inputs, options.threads))
    return results


def build_host(simc: Path, case: Case, folder: Path) -> None:
    """Under one name, every program has the header that the host includes."""
    folder.mkdir(exist_ok=True)
    program = shutil.copy(program_of(case), folder / "workload.sim")
    subprocess.run([simc.resolve(), "build", program, "-o", folder], check=True)
    host = ["cc", "-O2", str(ROOT / "benches" / "embedded.c"), "-o", "embedded"]
    subprocess.run([*host, "-I.", "-L.", "-lworkload", "-Wl,-rpath,$ORIGIN"], cwd=folder, check=True)


def write_inputs(simc: Path, case: Case, folder: Path) -> list[str]:
    """The sets just as `simc run` fills them from the mesh. Gives the host's arguments for them."""
    start = folder / "start.json"
    load = ["run", "workload.sim", f"--mesh={mesh_of(case)}", "--no-init", "--steps=0", f"--out={start}"]
    subprocess.run([simc.resolve(), *load], cwd=folder, check=True)
    sets = json.loads(start.read_text())["sets"]
    start.unlink()
    np.array(sets["points"]["fields"]["x"], dtype=np.float64).tofile(folder / "x")
    arguments = ["x"]
    for name, contents in sets.items():
        if contents.get("endpoints"):
            np.array(contents["endpoints"], dtype=np.int32).tofile(folder / name)
            arguments += [name, name]
    return arguments


def run_host(case: Case, folder: Path, inputs: list[str], threads: int) -> Result:
    command = ["time", "--format=%M", "--output=peak", "./embedded", str(case.time_step), str(case.steps), str(threads)]
    printed = subprocess.run([*command, "state", *inputs], cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    x, v = np.fromfile(folder / "state").reshape(2, -1, 3)
    peak = int((folder / "peak").read_text())
    return case.result(json.loads(printed) | {"compile_ms": None, "peak_rss_kb": peak}, x, v)


def ratios(results: Rounds) -> list[float]:
    return [built.ms_per_step / run.ms_per_step for built, run in zip(results[LIBRARY], results[RUN], strict=True)]


def check(name: str, results: Rounds) -> bool:
    reference = results[RUN][0].checksums
    verdict = "ok" if statistics.median(ratios(results)) <= SLOWEST else "SLOW"
    if not all(result.matches(reference) for result in results[LIBRARY]):
        verdict = "WRONG"
    print(f"- {name}: {verdict}; checksums differ by {max(it.error(reference) for it in results[LIBRARY]):.0e}")
    return verdict == "ok"


if __name__ == "__main__":
    sys.exit(main())
