"""Solves Laplace's equation and linear elasticity to 1e-8 with multigrid and with block-Jacobi PCG, and compares them.

A time is that of a process's first solve, with all its set-up and without the assembly. The script fails if the two
solutions differ. Rounding can leave a residual above the tolerance, so both are shown.
"""

import argparse
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from contenders import ROOT
from report import Row, print_table, spread

PROGRAMS = ROOT / "benches" / "programs" / "multigrid"
PROBLEMS = ("laplace", "elasticity")
CUBES = {"small": "beam:21x21x20", "medium": "beam:43x42x42", "large": "beam:86x85x85"}
MOST_DIFFERENCE = 1e-6


@dataclass(frozen=True)
class Solve:
    vertices: int
    iterations: int
    residual: float
    seconds: float


@dataclass(frozen=True)
class Round:
    multigrid: Solve
    jacobi: Solve
    difference: float  # between the solutions, beside their size


def main() -> None:
    meshes = {name: ["--mesh", cube] for name, cube in CUBES.items()}
    if folder := os.environ.get("SIMC_MESHES"):
        meshes["dragon"] = ["--mesh", str(Path(folder, "dragon40k.node")), "--set", "grip=0.05"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simc", type=Path, default=ROOT / "target" / "release" / "simc", help="the binary to run")
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=PROBLEMS)
    parser.add_argument("--meshes", nargs="+", choices=meshes, default=list(meshes), help="dragon needs SIMC_MESHES")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    threads = [] if options.threads is None else ["--threads", str(options.threads)]
    rows = {}
    for problem in options.problems:
        for mesh in options.meshes:
            command = [str(options.simc), "run", str(PROGRAMS / f"{problem}.sim"), *meshes[mesh], *threads]
            rows[f"{problem}, {mesh}"] = row([run(command) for _ in range(options.rounds)])
    print_table("Multigrid beside block-Jacobi PCG", rows)


def run(command: list[str]) -> Round:
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode != 0:
        raise SystemExit(f"{' '.join(command)} failed:\n{finished.stderr}")
    lines = {name: rest for name, *rest in map(str.split, finished.stdout.splitlines())}
    solves = []
    for solver in ("mgcg", "pcg"):
        vertices, iterations, residual, seconds = lines[solver]
        solves.append(Solve(int(vertices), int(iterations), float(residual), float(seconds)))
    difference = float(lines["difference"][0])
    if not difference <= MOST_DIFFERENCE:
        raise SystemExit(f"{' '.join(command)}: the solutions differ by {difference}")
    return Round(solves[0], solves[1], difference)


def row(rounds: list[Round]) -> Row:
    first = rounds[0]
    return {
        "vertices": f"{first.multigrid.vertices:,}",
        "mgcg iterations": str(first.multigrid.iterations),
        "pcg iterations": str(first.jacobi.iterations),
        "mgcg, ms": spread(1000 * each.multigrid.seconds for each in rounds),
        "pcg, ms": spread(1000 * each.jacobi.seconds for each in rounds),
        "pcg / mgcg": spread(each.jacobi.seconds / each.multigrid.seconds for each in rounds),
        "residuals": f"{first.multigrid.residual:.1e}, {first.jacobi.residual:.1e}",
        "difference": f"{first.difference:.0e}",
    }


if __name__ == "__main__":
    main()
