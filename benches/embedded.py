"""Times the library of `simc build` beside `simc run`, in interleaved rounds.

It fails if their results differ, or if the library's step takes over 5% longer.
"""

import argparse
import os
import statistics
import sys

from contenders import LIBRARY, Case, Result, chosen_cases, parser_for, run_simc
from library import Library
from report import figures, memory, paired, print_table, spread, step

RUN = "simc run"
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
        {name: figures(results, step) | {"library / run": spread(ratios(results))} for name, results in rounds.items()},
    )
    print_table(
        "Peak memory in MiB",
        {name: figures(results, memory) for name, results in rounds.items()},
    )
    print("\nResults\n")
    verdicts = [check(name, results) for name, results in rounds.items()]
    return 0 if all(verdicts) else 1


def measure(case: Case, options: argparse.Namespace) -> Rounds:
    library = Library(options.simc, case)
    results: Rounds = {RUN: [], LIBRARY: []}
    for number in range(options.rounds):
        print(f"round {number + 1} of {options.rounds}: {case.name}", file=sys.stderr, flush=True)
        for name in (RUN, LIBRARY) if number % 2 else (LIBRARY, RUN):
            if name == RUN:
                results[name].append(run_simc(options.simc, case, options.threads))
            else:
                results[name].append(library.run(options.threads))
    return results


def ratios(results: Rounds) -> list[float]:
    return paired(results, step, LIBRARY, RUN)


def check(name: str, results: Rounds) -> bool:
    reference = results[RUN][0].checksums
    verdict = "ok" if statistics.median(ratios(results)) <= SLOWEST else "SLOW"
    if not all(result.matches(reference) for result in results[LIBRARY]):
        verdict = "WRONG"
    print(f"- {name}: {verdict}; checksums differ by {max(it.error(reference) for it in results[LIBRARY]):.0e}")
    return verdict == "ok"


if __name__ == "__main__":
    sys.exit(main())
