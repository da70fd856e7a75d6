"""Measures how the time and memory of loading a mesh grow from 300,000 tets to 3 million.

Each mesh is a cube of tets in shuffled order, and so has no locality to help the readers or the derived cells.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

CUBES_ALONG_A_SIDE = (37, 80)
CUBE_TETS = [[0, 1, 3, 7], [0, 3, 2, 7], [0, 2, 6, 7], [0, 6, 4, 7], [0, 4, 5, 7], [0, 5, 1, 7]]
PROGRAM = """
element Point x : vector[3](float); end
element Cell end
extern points : set{Point};
extern edges : set{Cell}(points*2);
extern boundary : set{Cell}(points*3);
extern tets : set{Cell}(points*4);
"""

Points = NDArray[np.float64]
Tets = NDArray[np.int64]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simc", type=Path, default=Path("target/release/simc"))
    simc = parser.parse_args().simc.resolve()
    writers: dict[str, Callable[[Path, Points, Tets], None]] = {"cube.node": write_tetgen, "cube.msh": write_gmsh}
    print("| File | Tets | `inspect` | With edges and boundary |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        program = Path(scratch, "load.sim")
        program.write_text(PROGRAM)
        for name, write in writers.items():
            for side in CUBES_ALONG_A_SIDE:
                mesh, (points, tets) = Path(scratch, name), cube(side)
                write(mesh, points, tets)
                reading = measure([simc, "inspect", mesh])
                filling = measure([simc, "run", program, "--mesh", mesh, "--interpret", "--steps", "0"])
                print(f"| `{mesh.suffix}` | {len(tets):,} | {reading} | {filling} |", flush=True)


def measure(command: list[Path | str]) -> str:
    """The least processor time of three runs, and their peak memory."""
    runs = []
    for _ in range(3):
        timed = subprocess.run(["time", "-f", "%U %S %M", *command], capture_output=True, text=True, check=True)
        user, system, kibibytes = map(float, timed.stderr.splitlines()[-1].split())
        runs.append((user + system, kibibytes / 1024))
    return "{:.2f} s, {:.0f} MiB".format(*min(runs))


def cube(side: int) -> tuple[Points, Tets]:
    random, count = np.random.default_rng(0), (side + 1) ** 3
    numbers = random.permutation(count).reshape(side + 1, side + 1, side + 1)
    points = np.empty((count, 3))
    points[numbers.ravel()] = np.indices(numbers.shape).reshape(3, -1).T[:, ::-1] / side
    corners = np.stack([numbers[z:, y:, x:][:side, :side, :side].ravel() for z, y, x in np.ndindex(2, 2, 2)], axis=1)
    return points, random.permutation(corners[:, CUBE_TETS].reshape(-1, 4)) + 1


def write_tetgen(path: Path, points: Points, tets: Tets) -> None:
    np.savetxt(path, numbered(points), "%d %.17g %.17g %.17g", header=f"{len(points)} 3 0 0", comments="")
    np.savetxt(path.with_suffix(".ele"), numbered(tets), "%d %d %d %d %d", header=f"{len(tets)} 4 0", comments="")


def write_gmsh(path: Path, points: Points, tets: Tets) -> None:
    with path.open("w") as file:
        file.write(f"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 {len(points)} 1 {len(points)}\n")
        np.savetxt(file, np.arange(1, len(points) + 1), "%d", header=f"3 1 0 {len(points)}", comments="")
        np.savetxt(file, points, "%.17g")
        file.write(f"$EndNodes\n$Elements\n1 {len(tets)} 1 {len(tets)}\n3 1 4 {len(tets)}\n")
        np.savetxt(file, numbered(tets), "%d %d %d %d %d", footer="$EndElements", comments="")


def numbered(rows: Points | Tets) -> NDArray[np.generic]:
    return np.column_stack([np.arange(1, len(rows) + 1), rows])


if __name__ == "__main__":
    main()
