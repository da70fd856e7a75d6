"""`fem` in Warp: block CSR with precomputed slots and fused CG kernels. Warp's CPU device is serial."""

import tempfile
from typing import Any

import warp as wp
from warp import float64 as real
from warp import mat33d as mat3
from warp import vec3d as vec3

from harness import run
from meshfiles import Floats, Ints
from topology import block_pattern, rest_tets
from workloads import CG_ITERATIONS, GRAVITY, Fem, Solid

wp.set_module_options({"enable_backward": False, "optimization_level": 3})
MU, LAMBDA, G = real(Fem.MU), real(Fem.LAMBDA), vec3(0.0, GRAVITY, 0.0)


@wp.struct
class System:
    h: real
    tets: wp.array(dtype=wp.vec4i)
    slots: wp.array3d(dtype=int)
    B: wp.array(dtype=mat3)
    volume: wp.array(dtype=real)
    mass: wp.array(dtype=real)
    free: wp.array(dtype=bool)
    start: wp.array(dtype=int)
    columns: wp.array(dtype=int)
    diagonal: wp.array(dtype=int)
    A: wp.array(dtype=mat3)
    x: wp.array(dtype=vec3)
    v: wp.array(dtype=vec3)
    r: wp.array(dtype=vec3)
    p: wp.array(dtype=vec3)
    q: wp.array(dtype=vec3)
    rr: wp.array(dtype=real)  # by CG iteration
    pq: wp.array(dtype=real)


@wp.kernel
def assemble_vertex(s: System) -> None:
    i = wp.tid()
    s.A[s.diagonal[i]] = s.mass[i] * wp.identity(3, real)
    s.r[i] = s.mass[i] * (s.v[i] + s.h * G)


@wp.func
def gradient(inverse_edges: mat3, corner: int) -> vec3:
    if corner == 0:
        return -(inverse_edges[0] + inverse_edges[1] + inverse_edges[2])
    return inverse_edges[corner - 1]


@wp.kernel
def assemble_tet(s: System) -> None:
    t = wp.tid()
    tet, B = s.tets[t], s.B[t]
    x0 = s.x[tet[0]]
    F = wp.matrix_from_cols(s.x[tet[1]] - x0, s.x[tet[2]] - x0, s.x[tet[3]] - x0) @ B
    inverse, c = wp.inverse(F), MU - LAMBDA * wp.log(wp.determinant(F))
    Q, scale = B @ inverse, s.h * s.h * s.volume[t]
    for a in range(4):
        ga, qa = gradient(B, a), gradient(Q, a)
        wp.atomic_add(s.r, tet[a], s.h * s.volume[t] * (c * qa - MU * (F @ ga)))
        for b in range(4):
            gb, qb = gradient(B, b), gradient(Q, b)
            K = wp.outer(LAMBDA * qa, qb) + wp.outer(qb, c * qa) + MU * wp.dot(ga, gb) * wp.identity(3, real)
            wp.atomic_add(s.A, s.slots[t, a, b], scale * K)


@wp.func
def row_times(s: System, i: int, u: wp.array(dtype=vec3)) -> vec3:
    total = vec3()
    for k in range(s.start[i], s.start[i + 1]):
        total += s.A[k] @ u[s.columns[k]]
    return total


@wp.kernel
def begin_cg(s: System) -> None:
    """Pinned vertices keep r = p = q = v = 0, which removes their rows and columns."""
    i = wp.tid()
    r = vec3()
    if s.free[i]:
        r = s.r[i] - row_times(s, i, s.v)
    s.r[i] = r
    s.p[i] = r
    wp.atomic_add(s.rr, 0, wp.dot(r, r))


@wp.kernel
def multiply(s: System, k: int) -> None:
    i = wp.tid()
    if s.free[i]:
        q = row_times(s, i, s.p)
        s.q[i] = q
        wp.atomic_add(s.pq, k, wp.dot(s.p[i], q))


@wp.kernel
def descend(s: System, k: int) -> None:
    i = wp.tid()
    alpha = s.rr[k] / s.pq[k]
    r = s.r[i] - alpha * s.q[i]
    s.v[i] = s.v[i] + alpha * s.p[i]
    s.r[i] = r
    wp.atomic_add(s.rr, k + 1, wp.dot(r, r))


@wp.kernel
def turn(s: System, k: int) -> None:
    i = wp.tid()
    s.p[i] = s.r[i] + s.rr[k + 1] / s.rr[k] * s.p[i]


@wp.kernel
def advance(s: System) -> None:
    i = wp.tid()
    s.x[i] = s.x[i] + s.h * s.v[i]


class WarpFem:
    def __init__(self, rest: Floats, tets: Ints, h: float) -> None:
        self.empty_cache = tempfile.TemporaryDirectory()
        wp.config.kernel_cache_dir = self.empty_cache.name
        wp.set_device("cpu")
        n, s = len(rest), System()
        start, columns, slots, diagonal = block_pattern(tets, n)
        inverse, volume, mass = rest_tets(rest, tets)
        s.h, s.tets, s.free = h, wp.array(tets, wp.vec4i), wp.array(Solid.free(rest), bool)
        s.start, s.columns, s.slots, s.diagonal = (wp.array(a, int) for a in (start, columns, slots, diagonal))
        s.B, s.volume, s.mass = wp.array(inverse, mat3), wp.array(volume, real), wp.array(mass, real)
        s.x, s.v = wp.array(rest, vec3), wp.array(Solid.velocity(rest), vec3)
        s.A, s.r, s.p, s.q = wp.zeros(len(columns), mat3), *(wp.zeros(n, vec3) for _ in range(3))
        s.rr, s.pq = wp.zeros(CG_ITERATIONS + 1, real), wp.zeros(CG_ITERATIONS, real)

        def record(kernel: Any, count: int, *inputs: int) -> Any:
            return wp.launch(kernel, count, [s, *inputs], record_cmd=True)

        self.system = s
        self.launches = [record(assemble_vertex, n), record(assemble_tet, len(tets)), record(begin_cg, n)]
        self.launches += [record(kernel, n, k) for k in range(CG_ITERATIONS) for kernel in (multiply, descend, turn)]
        self.launches.append(record(advance, n))

    def step(self) -> None:
        for array in (self.system.A, self.system.rr, self.system.pq):
            array.zero_()
        for launch in self.launches:
            launch.launch()

    def state(self) -> tuple[Floats, Floats]:
        return self.system.x.numpy(), self.system.v.numpy()


if __name__ == "__main__":
    run("fem", WarpFem)
