"""The sizes of the workloads and the peers that implement them. README.md has the mathematics."""

import os
from dataclasses import dataclass
from pathlib import Path

DRAGON = Path(os.environ.get("SIMC_MESHES", ".")).resolve() / "dragon40k"


@dataclass(frozen=True)
class Case:
    frames: int
    steps_per_frame: int
    arguments: tuple[int | Path, ...]


@dataclass(frozen=True)
class Workload:
    sizes: dict[str, Case]
    fields: dict[str, int]  # name -> numbers per element, in the order a peer writes them
    precisions: tuple[str, ...] = ("f32", "f64")  # the first is the timing precision
    peers: tuple[str, ...] = ("taichi", "tuned")
    cross_checks: tuple[str, ...] = ()  # peers that run only when named


WORKLOADS = {
    "cloth": Workload(
        {"small": Case(6, 25, (128,)), "large": Case(24, 25, (512,))},
        {"x": 3, "v": 3},
    ),
    "mpm": Workload(
        {"small": Case(10, 20, (64, 18_000)), "large": Case(10, 20, (128, 144_054))},
        {"x": 3, "v": 3, "F": 9},
    ),
    "gray-scott": Workload(
        {"small": Case(40, 10, (512,)), "large": Case(40, 10, (2048,))},
        {"u": 1, "v": 1},
    ),
    "life": Workload(
        {"small": Case(100, 10, (512,)), "large": Case(40, 10, (2048,))},
        {"alive": 1},
    ),
    "pd": Workload(
        {"small": Case(20, 1, (DRAGON,))},
        {"x": 3, "v": 3},
        precisions=("f64",),
        peers=("eigen",),
        cross_checks=("scipy",),
    ),
}
