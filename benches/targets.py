"""The figures that simc aims at, and whether a comparison meets them."""

import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from contenders import CACHED, LIBRARY, SIMC, SIZES
from report import Figure, Rounds, Row, memory, paired, print_table, spread, start, step, whole_start

MESH_CASES = [f"{workload}-{size}" for workload in ("fem", "springs", "shells") for size in SIZES]
FEM_CASES = MESH_CASES[: len(SIZES)]


@dataclass(frozen=True)
class Target:
    title: str
    ratios: list[float]  # one for each round
    limit: float
    is_floor: bool = False

    def is_met(self) -> bool:
        middle = statistics.median(self.ratios)
        return middle >= self.limit if self.is_floor else middle <= self.limit

    def row(self) -> Row:
        bound = f"at {'least' if self.is_floor else 'most'} {self.limit:g}"
        return {"measured": spread(self.ratios), "target": bound, "verdict": "met" if self.is_met() else "MISSED"}


def print_targets(targets: list[Target]) -> None:
    """Those whose contenders did not run are left out."""
    if measured := [target for target in targets if target.ratios]:
        met = sum(target.is_met() for target in measured)
        print_table(f"Targets: {met} of {len(measured)} met", {target.title: target.row() for target in measured})


def targets_of(rounds: Mapping[str, Rounds]) -> Iterator[Target]:
    """`rounds` are by the name of the case."""

    def ratios(case: str, figure: Figure, above: str, below: str) -> list[float]:
        return paired(rounds.get(case, {}), figure, above, below)

    def steps(workload: str, above: str, below: str, limit: float, is_floor: bool = False) -> Iterator[Target]:
        for case in (f"{workload}-{size}" for size in SIZES):
            yield Target(f"{case}, step: {above} / {below}", ratios(case, step, above, below), limit, is_floor)

    by_round = zip(*(ratios(case, step, SIMC, "tuned") for case in MESH_CASES), strict=False)
    yield Target("mesh workloads, geometric mean: simc / tuned", list(map(statistics.geometric_mean, by_round)), 1)
    for workload, limit in {"fem": 1.25, "springs": 1.25, "shells": 1.25, "cloth": 1.5, "gray-scott": 1.5}.items():
        yield from steps(workload, SIMC, "tuned", limit)
    yield from steps("mpm", SIMC, "tuned", 2)
    yield from steps("life", "taichi", SIMC, 3, is_floor=True)
    yield from steps("pd", SIMC, "eigen", 1)
    yield Target("fem-large, peak memory: library / tuned", ratios("fem-large", memory, LIBRARY, "tuned"), 1.5)
    for ours, peer, limit in ((SIMC, "taichi", 0.5), (CACHED, "tuned", 2), (LIBRARY, "tuned", 2)):
        for case in FEM_CASES:
            starts = paired(rounds.get(case, {}), whole_start, ours, peer, start)
            yield Target(f"{case}, start-up: {ours} / {peer}", starts, limit)
