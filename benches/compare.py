"""Times simc beside its peers in interleaved rounds, checks every result, and prints the comparison."""

import argparse
import os
import sys

import grids
from contenders import PEERS, SIMC, TARGETS, chosen_cases, has_gpu, parser_for
from contests import GridContest, MeshContest
from report import print_report
from startup import print_start_times


def main() -> int:
    options = parse_options()
    meshes, others = chosen_cases(options), grids.chosen_grid_cases(options, options.sizes)
    if not meshes and not others:
        raise SystemExit("these --workloads and --sizes leave nothing to run")
    ours = list(TARGETS) if has_gpu(options.simc) else [SIMC]
    contests: list[MeshContest | GridContest] = [MeshContest(case, ours, options.peers) for case in meshes]
    contests += [GridContest(case, ours, options.peers) for case in others]
    for number in range(options.rounds):
        for contest in contests:
            print(f"round {number + 1} of {options.rounds}: {contest.case.name}", file=sys.stderr, flush=True)
            run_round(contest, number, options)
    print(f"Threads: {options.threads}. Rounds: {options.rounds}. Each figure is a median (least-greatest).")
    print_report({contest.case.name: contest.results for contest in contests}, meshes)
    if meshes:
        print_start_times(options.simc, options.rounds)
    print("\nResults\n")
    verdicts = [contest.check() for contest in contests]
    return 0 if all(verdicts) else 1


def parse_options() -> argparse.Namespace:
    parser = parser_for(__doc__, grids.WORKLOADS)
    parser.add_argument("--peers", nargs="*", choices=PEERS, help="default: tuned and taichi, and eigen for pd")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if options.rounds < 1 or options.threads < 1:
        parser.error("--rounds and --threads must be at least 1")
    return options


def run_round(contest: MeshContest | GridContest, number: int, options: argparse.Namespace) -> None:
    """The order turns from round to round, so that nobody always follows the same neighbour."""
    names = list(contest.results)
    first = number % len(names)
    for name in names[first:] + names[:first]:
        contest.run(name, options)


if __name__ == "__main__":
    sys.exit(main())
