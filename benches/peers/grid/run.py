#!/usr/bin/env python3
"""Runs the peers of one workload and prints a JSON line for each. Exits 1 on a wrong checksum."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.dont_write_bytecode = True

import checksums
import launch
from workloads import DRAGON, WORKLOADS


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", choices=WORKLOADS)
    parser.add_argument("size", choices=["small", "large"])
    parser.add_argument("--peers", nargs="+", help="default: the workload's speed peers")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--precision", choices=["f32", "f64"], help="default: the timing one")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the final states here")
    args = parser.parse_args()
    workload = WORKLOADS[args.workload]
    args.peers = args.peers or workload.peers
    args.precision = args.precision or workload.precisions[0]
    for chosen, offered in [
        ([args.size], workload.sizes),
        ([args.precision], workload.precisions),
        (args.peers, workload.peers + workload.cross_checks),
    ]:
        if not set(chosen) <= set(offered):
            parser.error(f"{args.workload} offers {', '.join(offered)}, not {' '.join(chosen)}")
    if DRAGON in workload.sizes[args.size].arguments and not DRAGON.with_suffix(".node").exists():
        parser.error(f"{args.workload} needs SIMC_MESHES to name the folder of {DRAGON.name}.node and .ele")
    if args.threads < 1:
        parser.error("--threads must be at least 1")
    return args


def run_peer(args: argparse.Namespace, peer: str, folder: Path) -> bool:
    workload = WORKLOADS[args.workload]
    state_file = folder / f"{args.workload}-{args.size}-{peer}-{args.precision}.bin"
    case = workload.sizes[args.size]
    costs = launch.measure(peer, args.workload, case, args.threads, args.precision, state_file)
    found = checksums.of_state(workload.fields, np.fromfile(state_file))
    wrong = checksums.mismatches(args.workload, args.size, args.precision, found)
    line = {key: getattr(args, key) for key in ["workload", "size", "precision", "threads"]}
    line |= {"peer": peer, **costs, "ok": not wrong, "mismatches": wrong, "checksums": found}
    print(json.dumps(line), flush=True)
    return not wrong


def main() -> int:
    args = parse_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        passed = [run_peer(args, peer, folder) for peer in args.peers]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
