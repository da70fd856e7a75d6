"""The Game of Life on a torus, a byte a cell."""

import taichi as ti

from harness import ARGUMENTS
from taichi_setup import random, run

N = int(ARGUMENTS[0])
alive, alive_next = (ti.field(ti.u8, (N, N)) for _ in range(2))


@ti.kernel
def reset():
    for y, x in alive:
        alive[y, x] = ti.u8(random(y * N + x) < 0.375)


@ti.func
def update(old: ti.template(), new: ti.template(), y: int, x: int, west: int, east: int):
    count = old[y, west] + old[y, east]
    for dy in ti.static([-1, 1]):
        row = (y + dy) & (N - 1)
        count += old[row, west] + old[row, x] + old[row, east]
    new[y, x] = ti.u8((count | old[y, x]) == ti.u8(3))


@ti.func
def step(old: ti.template(), new: ti.template()):
    for y in range(N):  # a serial inner loop without wrapping lets LLVM vectorise
        update(old, new, y, 0, N - 1, 1)
        for x in range(1, N - 1):
            update(old, new, y, x, x - 1, x + 1)
        update(old, new, y, N - 1, N - 2, 0)


@ti.kernel
def two_steps():
    step(alive, alive_next)
    step(alive_next, alive)


run(reset, two_steps, [alive], steps_per_call=2)
