"""Writes the workloads' inputs: FOLDER/WORKLOAD-SIZE.{node,ele,edge} or .obj."""

import argparse
import itertools
import os
from pathlib import Path

import numpy as np

from meshfiles import Floats, Ints, read_tetgen, write_obj, write_table

PUBLIC_MESH = {"fem": "dragon40k", "springs": "bunny.1"}
BLOCK_SIDE = {"fem": 19, "springs": 13}  # about as many tets as the public meshes have
GRID_SIDE = {"small": 128, "large": 707}
WORKLOADS = ["fem", "springs", "shells"]
SIZES = ["small", "large"]

TET_EDGES = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
# 0..3 are the parent's corners, 4..9 the midpoints of TET_EDGES.
CHILDREN = [
    (0, 4, 5, 6), (4, 1, 7, 8), (5, 7, 2, 9), (6, 8, 9, 3),
    (4, 5, 6, 8), (4, 5, 7, 8), (5, 6, 8, 9), (5, 7, 8, 9),
]  # fmt: skip


def public_mesh(workload: str) -> Path | None:
    """The stem of the workload's mesh in the folder that SIMC_MESHES names; None if the mesh is generated."""
    folder = os.environ.get("SIMC_MESHES")
    if not folder or workload not in PUBLIC_MESH:
        return None
    stem = Path(folder) / PUBLIC_MESH[workload]
    if missing := [name for suffix in (".node", ".ele") if not Path(name := f"{stem}{suffix}").exists()]:
        raise SystemExit(f"SIMC_MESHES is set, but there is no {' or '.join(missing)}")
    return stem


def block(side: int) -> tuple[Floats, Ints]:
    """A cube of side**3 cells, six tets to a cell, with every vertex moved a little off the lattice."""
    lattice = np.indices([side + 1] * 3).reshape(3, -1).T
    strides = [(side + 1) ** 2, side + 1, 1]
    paths = np.cumsum([(0, *order) for order in itertools.permutations(strides)], axis=1)
    origins = np.flatnonzero((lattice < side).all(axis=1))
    jitter = np.random.default_rng(0).uniform(-0.15, 0.15, lattice.shape)
    return lattice + jitter, (origins[:, None, None] + paths).reshape(-1, 4)


def normalise(x: Floats) -> Floats:
    """Moves the bounding box's low corner to the origin and scales its longest side to 1."""
    return np.asarray((x - x.min(axis=0)) / np.ptp(x, axis=0).max())


def orient(x: Floats, tets: Ints) -> Ints:
    """Swaps the last two corners wherever det[x1-x0, x2-x0, x3-x0] is negative."""
    negative = np.linalg.det(x[tets[:, 1:]] - x[tets[:, :1]]) < 0
    return np.where(negative[:, None], tets[:, [0, 1, 3, 2]], tets)


def edges_of(tets: Ints) -> tuple[Ints, Ints]:
    """The distinct edges (low, high) in order of first appearance, and each tet's six edge numbers."""
    pairs = np.sort(tets[:, TET_EDGES].reshape(-1, 2), axis=1)
    keys = pairs[:, 0] * (tets.max() + 1) + pairs[:, 1]
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return pairs[np.sort(first)], first.argsort().argsort()[inverse].reshape(-1, 6)


def split(x: Floats, tets: Ints) -> tuple[Floats, Ints]:
    """Splits each tet into eight; the edge midpoints follow the old vertices."""
    edges, numbers = edges_of(tets)
    points = np.hstack([tets, len(x) + numbers])
    return np.vstack([x, x[edges].mean(axis=1)]), points[:, CHILDREN].reshape(-1, 4)


def grid(side: int) -> tuple[Floats, Ints]:
    """The unit square in the plane y = 0; vertex side*i + j is at (i, 0, j) / (side - 1)."""
    i, j = np.divmod(np.arange(side * side), side)
    x = np.column_stack([i, np.zeros(len(i)), j]) / (side - 1)
    corners = np.flatnonzero((i < side - 1) & (j < side - 1))
    return x, (corners[:, None] + np.array([0, 1, side + 1, 0, side + 1, side])).reshape(-1, 3)


def prepare(folder: Path, workload: str, size: str, mesh: Path | None = None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    stem = folder / f"{workload}-{size}"
    if workload == "shells":
        write_obj(stem.with_suffix(".obj"), *grid(GRID_SIDE[size]))
        return
    mesh = mesh or public_mesh(workload)
    x, tets = read_tetgen(mesh) if mesh else block(BLOCK_SIDE[workload])
    x = normalise(x)
    tets = orient(x, tets)
    if size == "large":
        x, tets = split(x, tets)
        tets = orient(x, tets)
    write_table(stem.with_suffix(".node"), "3 0 0", x)
    write_table(stem.with_suffix(".ele"), "4 0", tets)
    if workload == "springs":
        write_table(stem.with_suffix(".edge"), "0", edges_of(tets)[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--workloads", nargs="+", choices=WORKLOADS, default=WORKLOADS)
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=SIZES)
    parser.add_argument("--mesh", type=Path, help="another TetGen mesh: its path without .node or .ele")
    args = parser.parse_args()
    for workload in args.workloads:
        for size in args.sizes:
            prepare(args.folder, workload, size, args.mesh)


if __name__ == "__main__":
    main()
