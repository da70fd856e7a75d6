"""Gray-Scott reaction-diffusion on a torus."""

import taichi as ti

from harness import ARGUMENTS
from taichi_setup import random, run

N = int(ARGUMENTS[0])
u, v, u_next, v_next = (ti.field(float, (N, N)) for _ in range(4))


@ti.kernel
def reset():
    for y, x in u:
        u[y, x] = 0.2 + 0.3 * random(2 * (y * N + x))
        v[y, x] = 0.2 + 0.2 * random(2 * (y * N + x) + 1)


@ti.func
def laplacian(q: ti.template(), y: int, x: int, west: int, east: int) -> float:
    south, north = (y - 1) & (N - 1), (y + 1) & (N - 1)
    sides = q[south, x] + q[north, x] + q[y, west] + q[y, east]
    corners = q[south, west] + q[south, east] + q[north, west] + q[north, east]
    return 0.2 * sides + 0.05 * corners - q[y, x]


@ti.func
def update(old: ti.template(), new: ti.template(), y: int, x: int, west: int, east: int):
    a, b = old[0][y, x], old[1][y, x]
    feed, kill = 0.02 + 0.06 / N * y, 0.059 + 0.007 / N * x
    new[0][y, x] = a + laplacian(old[0], y, x, west, east) - a * b * b + feed * (1 - a)
    new[1][y, x] = b + 0.5 * laplacian(old[1], y, x, west, east) + a * b * b - (feed + kill) * b


@ti.kernel
def two_steps():
    for old, new in ti.static([((u, v), (u_next, v_next)), ((u_next, v_next), (u, v))]):
        for y in range(N):  # a serial inner loop without wrapping lets LLVM vectorise
            update(old, new, y, 0, N - 1, 1)
            for x in range(1, N - 1):
                update(old, new, y, x, x - 1, x + 1)
            update(old, new, y, N - 1, N - 2, 0)


run(reset, two_steps, [u, v], steps_per_call=2)
