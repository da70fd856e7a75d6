"""Times simc beside its peers in interleaved rounds, checks every result, and prints the comparison."""

import argparse
import os
import sys
from pathlib import Path

import grids
from chart import draw_chart
from contenders import PEERS, SIMC, TARGETS, chosen_cases, has_gpu, parser_for
from contests import GridContest, MeshContest
from report import print_report, print_table, roofline_shares
from roofline import MOST_THREADS, Roofline
from startup import print_start_times
from targets import print_targets, targets_of

# A run of these takes longer than those of all the others together.
SLOW_PEERS = ("taichi", "warp")


def main() -> int:
    options = parse_options()
    meshes, others = chosen_cases(options), grids.chosen_grid_cases(options, options.sizes)
    if not meshes and not others:
        raise SystemExit("these --workloads and --sizes leave nothing to run")
    ours = list(TARGETS) if has_gpu(options.simc) else [SIMC]
    contests: list[MeshContest | GridContest] = [MeshContest(case, ours, options.peers) for case in meshes]
    contests += [GridContest(case, ours, options.peers) for case in others]
    rooflines = {case.name: Roofline(case) for case in meshes if options.threads <= MOST_THREADS}
    for number in range(options.rounds):
        for contest in contests:
            print(f"round {number + 1} of {options.rounds}: {contest.case.name}", file=sys.stderr, flush=True)
            run_round(contest, number, options)
            if roofline := rooflines.get(contest.case.name):
                roofline.measure(options.threads)
    print(f"Threads: {options.threads}. Rounds: {options.rounds}. Each figure is a median (least-greatest).")
    rounds = {contest.case.name: contest.results for contest in contests}
    print_report(rounds, meshes)
    if rooflines:
        print_table(
            "The share of the roofline", {name: roofline_shares(rounds[name], it) for name, it in rooflines.items()}
        )
    elif meshes:
        print(f"Leaving out the roofline: it is measured on at most {MOST_THREADS} threads", file=sys.stderr)
    if meshes:
        print_start_times(options.simc, options.rounds)
    print_targets(list(targets_of(rounds)))
    if chart := draw_chart(rounds):
        path = options.chart or options.cache / "steps.svg"
        path.write_text(chart, encoding="utf-8")
        print(f"\nThe chart is {path}")
    print("\nResults\n")
    verdicts = [contest.check() for contest in contests]
    return 0 if all(verdicts) else 1


def parse_options() -> argparse.Namespace:
    parser = parser_for(__doc__, grids.WORKLOADS)
    parser.add_argument("--peers", nargs="*", choices=PEERS, help="default: tuned and taichi, and eigen for pd")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--slow-rounds", type=int, default=1, help="how many of the rounds Taichi and Warp join")
    parser.add_argument("--chart", type=Path, help="default: steps.svg in the cache")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if min(options.rounds, options.slow_rounds, options.threads) < 1:
        parser.error("--rounds, --slow-rounds and --threads must be at least 1")
    if options.chart and not options.chart.parent.is_dir():
        parser.error(f"there is no folder {options.chart.parent} for --chart")
    return options


def run_round(contest: MeshContest | GridContest, number: int, options: argparse.Namespace) -> None:
    """The order turns from round to round, so that nobody always follows the same neighbour."""
    # The target of `life` is a ratio to Taichi's step.
    has_slow_peers = number < options.slow_rounds or contest.case.workload == "life"
    names = [name for name in contest.results if has_slow_peers or name not in SLOW_PEERS]
    first = number % len(names)
    for name in names[first:] + names[:first]:
        contest.run(name, options)


if __name__ == "__main__":
    sys.exit(main())
