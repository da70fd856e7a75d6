"""Projective Dynamics with sparse matrices, LAPACK's SVD and SuperLU: a cross-check, not fast."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from harness import ARGUMENTS, run

DT, DENSITY, STIFFNESS, ITERATIONS = 1 / 30, 1000.0, 1e6, 10

rest = np.loadtxt(ARGUMENTS[0] + ".node", skiprows=1)[:, 1:]
tets = np.loadtxt(ARGUMENTS[0] + ".ele", skiprows=1, dtype=int)[:, 1:]
free = rest[:, 1] >= -2.4

# Barycentric coordinates are the inverse of [1 X]; row 3t+c of `gradient` is d/dX_c in tet t.
homogeneous = np.insert(rest[tets], 0, 1, axis=2)
volume = np.abs(np.linalg.det(homogeneous)) / 6
slopes = np.linalg.inv(homogeneous)[:, 1:]
rows, columns = np.arange(3 * len(tets)).repeat(4), tets.repeat(3, axis=0).ravel()
gradient = sparse.csr_array((slopes.ravel(), (rows, columns)))
divergence = gradient.T @ sparse.diags_array(STIFFNESS * volume.repeat(3))
inertia = np.bincount(tets.ravel(), DENSITY * volume.repeat(4) / 4) / DT**2
system = (sparse.diags_array(inertia) + divergence @ gradient).tocsr()[free]
factor = splu(system[:, free].tocsc())
pinned_load = system[:, ~free] @ rest[~free]
x, v = np.zeros_like(rest), np.zeros_like(rest)


def reset() -> None:
    x[:], v[:] = rest, 0
    v[free, 2] = rest[free, 1] + 2.4


def advance(steps: int) -> None:
    for _ in range(steps):
        before = x.copy()
        x[free] += DT * v[free] + DT**2 * np.array([0, -9.8, 0])
        momentum = inertia[:, None] * x
        for _ in range(ITERATIONS):
            left, _, right = np.linalg.svd((gradient @ x).reshape(-1, 3, 3))
            left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
            load = momentum + divergence @ (left @ right).reshape(-1, 3)
            x[free] = factor.solve(load[free] - pinned_load)
        v[:] = (x - before) / DT


run(reset, advance, lambda: [x, v])
