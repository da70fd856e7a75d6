"""Mass-spring cloth on a ball."""

import math

import taichi as ti

from harness import ARGUMENTS
from taichi_setup import run

N = int(ARGUMENTS[0])
H, DT = 1 / N, 0.04 / N
STIFFNESS, DASHPOT, RADIUS = 3e4, 1e4 * H, 0.3
SPRINGS = [(a, b, H * math.hypot(a, b)) for a in range(-2, 3) for b in range(-2, 3) if 1 <= abs(a) + abs(b) <= 2]

x, v, acceleration = (ti.Vector.field(3, float, (N, N)) for _ in range(3))


@ti.kernel
def reset():
    for i, j in x:
        x[i, j] = [i * H - 0.47, 0.31, j * H - 0.52]
        v[i, j] = [0, -2, 0]


@ti.kernel
def step():
    for i, j in ti.ndrange(N, N):
        total = ti.Vector([0.0, -9.8, 0.0])
        for a, b, rest in ti.static(SPRINGS):
            if 0 <= i + a < N and 0 <= j + b < N:
                edge = x[i + a, j + b] - x[i, j]
                length = edge.norm()
                along = edge * (1 / length)
                rate = along.dot(v[i + a, j + b] - v[i, j])
                total += (STIFFNESS * (length / rest - 1) + DASHPOT * rate) * along
        acceleration[i, j] = total
    for i, j in ti.ndrange(N, N):
        p = x[i, j]
        u = (v[i, j] + DT * acceleration[i, j]) * ti.static(math.exp(-DT))
        if p.norm_sqr() <= RADIUS**2:
            u -= ti.min(u.dot(p), 0) / p.norm_sqr() * p
        v[i, j] = u
        x[i, j] = p + DT * u


run(reset, step, [x, v])
