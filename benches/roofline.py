"""The time that a step of a mesh workload would take if only memory limited it. peers/mesh/README.md derives it."""

import json
import subprocess
from itertools import combinations

import numpy as np

from contenders import ROOT, Case, build
from topology import find_hinges

PRODUCTS = 51
PINNED_BELOW = 0.1
MOST_THREADS = 2  # for which limit.cpp measures


class Roofline:
    def __init__(self, case: Case) -> None:
        self.command, _ = build(ROOT / "benches" / "peers" / "mesh" / "limit.cpp", case.cache)
        self.step_bytes, self.working_set = shell_bytes(case) if case.workload == "shells" else solid_bytes(case)
        self.gb_per_s: list[float] = []  # in each round

    def measure(self, threads: int) -> None:
        printed = subprocess.check_output([*self.command, str(self.working_set / 1e6)], text=True)
        lines = map(json.loads, printed.splitlines())
        self.gb_per_s.append(next(line["gb_per_s"] for line in lines if line["threads"] == threads))

    def milliseconds(self) -> list[float]:
        return [self.step_bytes / rate / 1e6 for rate in self.gb_per_s]


def solid_bytes(case: Case) -> tuple[int, int]:
    """Those that a step moves with symmetric storage, and those of its working set."""
    is_free = case.rest[:, 1] >= PINNED_BELOW
    pairs = np.sort(case.cells[:, list(combinations(range(4), 2))].reshape(-1, 2))
    vertices, edges = int(is_free.sum()), len(np.unique(pairs[is_free[pairs].all(axis=1)] @ [len(is_free), 1]))
    return PRODUCTS * (76 * edges + 292 * vertices), 76 * edges + 148 * vertices


def shell_bytes(case: Case) -> tuple[int, int]:
    cells = 44 * len(case.cells) + 24 * len(find_hinges(case.cells))
    return cells + 152 * len(case.rest), cells + 80 * len(case.rest)
