"""Two elastic cubes by MLS-MPM on a dense grid."""

import taichi as ti

from harness import ARGUMENTS
from taichi_setup import random, run

N, PARTICLES = int(ARGUMENTS[0]), int(ARGUMENTS[1])
DX, DT = 1 / N, 0.0128 / N
YOUNG, POISSON = 1000, 0.3
MU = YOUNG / (2 * (1 + POISSON))
LAMBDA = YOUNG * POISSON / ((1 + POISSON) * (1 - 2 * POISSON))
VOLUME = MASS = (DX / 2) ** 3

x, v = (ti.Vector.field(3, float, PARTICLES) for _ in range(2))
C, F = (ti.Matrix.field(3, 3, float, PARTICLES) for _ in range(2))
grid_v, grid_m = ti.Vector.field(3, float), ti.field(float)
ti.root.dense(ti.ijk, N).place(grid_v, grid_m)


@ti.kernel
def reset():
    for p in x:
        inside = 0.16 * ti.Vector([random(3 * p + c) for c in ti.static(range(3))])
        if p < PARTICLES // 2:
            x[p], v[p] = inside + ti.Vector([0.40, 0.05, 0.42]), [0, -4, 0]
        else:
            x[p], v[p] = inside + ti.Vector([0.46, 0.25, 0.45]), [-1, -8, 0.5]
        C[p] = ti.Matrix.zero(float, 3, 3)
        F[p] = ti.Matrix.identity(float, 3)


@ti.func
def stencil(position: ti.template()):
    base = int(position * N - 0.5)
    f = position * N - base
    return base, f, ti.Matrix.rows([(1.5 - f) ** 2 / 2, 0.75 - (f - 1) ** 2, (f - 0.5) ** 2 / 2])


@ti.kernel
def step():
    for node in ti.grouped(grid_m):
        grid_v[node], grid_m[node] = [0, 0, 0], 0
    for p in x:
        base, f, w = stencil(x[p])
        left, _, right = ti.svd(F[p])
        J = F[p].determinant()
        stress = 2 * MU * (F[p] - left @ right.transpose()) @ F[p].transpose()
        stress += LAMBDA * J * (J - 1) * ti.Matrix.identity(float, 3)
        affine = DX * (MASS * C[p] - 4 * DT * VOLUME / DX**2 * stress)
        momentum = MASS * v[p]
        for o in ti.static(ti.grouped(ti.ndrange(3, 3, 3))):
            weight = w[o[0], 0] * w[o[1], 1] * w[o[2], 2]
            grid_v[base + o] += weight * (momentum + affine @ (o - f))
            grid_m[base + o] += weight * MASS
    for node in ti.grouped(grid_m):
        if grid_m[node] > 0:
            u = grid_v[node] / grid_m[node] + DT * ti.Vector([0, -9.8, 0])
            grid_v[node] = ti.select((node < 3) & (u < 0) | (node > N - 3) & (u > 0), 0, u)
    for p in x:
        base, f, w = stencil(x[p])
        velocity, moment = ti.Vector.zero(float, 3), ti.Matrix.zero(float, 3, 3)
        for o in ti.static(ti.grouped(ti.ndrange(3, 3, 3))):
            share = w[o[0], 0] * w[o[1], 1] * w[o[2], 2] * grid_v[base + o]
            velocity += share
            moment += share.outer_product(o - f)
        v[p], C[p] = velocity, 4 / DX * moment
        x[p] = x[p] + DT * velocity
        F[p] = F[p] + DT * C[p] @ F[p]


run(reset, step, [x, v, F])
