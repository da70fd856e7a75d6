"""Starts Taichi on the CPU and connects its kernels to the harness."""

import os
from collections.abc import Callable

import taichi as ti

import harness

ti.init(
    arch=ti.cpu,
    default_fp={"f32": ti.f32, "f64": ti.f64}[os.environ["PEER_PRECISION"]],
    cpu_max_num_threads=int(os.environ["OMP_NUM_THREADS"]),
    offline_cache=False,
)


@ti.func
def random(index: int) -> float:
    h = ti.u32(index + 1) * ti.u32(0x9E3779B9)
    h = (h ^ (h >> 16)) * ti.u32(0x85EBCA6B)
    h = (h ^ (h >> 13)) * ti.u32(0xC2B2AE35)
    return float((h ^ (h >> 16)) >> 8) / 2**24


def run(
    reset: Callable[[], None],
    kernel: Callable[[], None],
    fields: list[ti.Field],
    steps_per_call: int = 1,
) -> None:
    def advance(steps: int) -> None:
        for _ in range(steps // steps_per_call):
            kernel()
        ti.sync()

    reset()
    advance(steps_per_call)  # so that compilation counts as start-up
    harness.run(reset, advance, lambda: [field.to_numpy() for field in fields])
