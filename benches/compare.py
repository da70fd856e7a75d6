"""Times simc beside its peers in interleaved rounds, checks every result, and prints the comparison."""

import argparse
import os
import sys

from contenders import PEERS, SIMC, TARGETS, Case, chosen_cases, has_gpu, parser_for, run_simc, source_of
from report import Rounds, print_report
from startup import print_start_times


def main() -> int:
    options = parse_options()
    cases = chosen_cases(options)
    ours = list(TARGETS) if has_gpu(options.simc) else [SIMC]
    rounds: dict[Case, Rounds] = {case: {name: [] for name in ours} for case in cases}
    for case, results in rounds.items():
        results |= {peer: [] for peer in options.peers if source_of(peer, case.workload)}
        if len(results) == len(ours):
            raise SystemExit(f"none of these peers has {case.workload}: choose others, or other --workloads")
    for number in range(options.rounds):
        for case, results in rounds.items():
            print(f"round {number + 1} of {options.rounds}: {case.name}", file=sys.stderr, flush=True)
            run_round(case, results, number, options)
    print(f"Threads: {options.threads}. Rounds: {options.rounds}. Each figure is a median (least-greatest).")
    print_report(rounds)
    print_start_times(options.simc, options.rounds)
    print("\nResults\n")
    verdicts = [check(case, results) for case, results in rounds.items()]
    return 0 if all(verdicts) else 1


def parse_options() -> argparse.Namespace:
    parser = parser_for(__doc__)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=["tuned", "taichi"])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if options.rounds < 1 or options.threads < 1:
        parser.error("--rounds and --threads must be at least 1")
    return options


def run_round(case: Case, results: Rounds, number: int, options: argparse.Namespace) -> None:
    """The order turns from round to round, so that nobody always follows the same neighbour."""
    names = list(results)
    first = number % len(names)
    for name in names[first:] + names[:first]:
        if name in TARGETS:
            results[name].append(run_simc(options.simc, case, options.threads, TARGETS[name]))
        elif peer := source_of(name, case.workload):
            results[name].append(case.run_peer(peer, options.threads))


def check(case: Case, results: Rounds) -> bool:
    reference = case.reference([result for name, runs in results.items() if name not in TARGETS for result in runs])
    wrong = [name for name, runs in results.items() if not all(result.matches(reference) for result in runs)]
    errors = ", ".join(f"{name} {max(run.error(reference) for run in runs):.0e}" for name, runs in results.items())
    source = "expected.json" if case.expected else "the peers' median"
    verdict = f"WRONG: {', '.join(wrong)}" if wrong else "ok"
    print(f"- {case.name}: {verdict}; checksums differ from {source} by: {errors}")
    return not wrong


if __name__ == "__main__":
    sys.exit(main())
