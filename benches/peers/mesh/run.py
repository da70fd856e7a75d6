"""Builds and runs the peers of one workload and prints a JSON line for each."""

import argparse
import json
import os
import statistics
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

sys.dont_write_bytecode = True

import numpy as np

from checks import TOLERANCE, Checksums, checksums, difference, smallest_ratio
from meshfiles import Floats, read_input
from prepare import SIZES, WORKLOADS, prepare, public_mesh

HERE = Path(__file__).resolve().parent
CACHE = HERE.parents[2] / "target" / "bench"
EXPECTED = HERE / "expected.json"
PEERS = ["eigen", "tuned", "taichi", "warp"]
WARM_UP_STEPS = 2
SCHEDULE = {  # time step, number of steps
    "fem-small": (1e-4, 20),
    "fem-large": (5e-5, 10),
    "springs-small": (1e-4, 20),
    "springs-large": (5e-5, 10),
    "shells-small": (1e-4, 500),
    "shells-large": (2e-5, 50),
}
CXX_FLAGS = ["-std=c++20", "-O3", "-march=native", "-fno-math-errno", "-fopenmp", "-DNDEBUG"]


@dataclass(frozen=True)
class Result:
    """What one run cost and what it computed. README.md defines the fields."""

    ms_per_step: float
    startup_ms: float
    compile_ms: float | None
    peak_rss_mb: float
    checksums: Checksums
    smallest_ratio: float

    def error(self, reference: Checksums) -> float:
        return difference(self.checksums, reference)

    def matches(self, reference: Checksums) -> bool:
        return self.error(reference) <= TOLERANCE and self.smallest_ratio > 0


def source_of(peer: str, workload: str) -> Path | None:
    return next(HERE.glob(f"{peer}_{workload}.*"), None)


def outdated(product: Path, sources: list[Path]) -> bool:
    return not product.exists() or any(source.stat().st_mtime > product.stat().st_mtime for source in sources)


def build(source: Path, cache: Path) -> tuple[list[str], float | None]:
    """The command that starts a peer, and how long the C++ compiler took when it last built it."""
    if source.suffix == ".py":
        return [sys.executable, "-B", str(source)], None
    binary, record = cache / source.stem, cache / f"{source.stem}.ms"
    if outdated(record, [source, Path(__file__), *HERE.glob("*.h")]):
        eigen = os.environ.get("EIGEN_INCLUDE", "/usr/include/eigen3")
        start = perf_counter()
        subprocess.run([os.environ.get("CXX", "g++"), *CXX_FLAGS, "-isystem", eigen, source, "-o", binary], check=True)
        record.write_text(f"{1000 * (perf_counter() - start):.0f}")
    return [str(binary)], float(record.read_text())


class Case:
    """One workload at one size, with its input files ready in the cache."""

    def __init__(self, workload: str, size: str, cache: Path) -> None:
        self.workload, self.size, self.name, self.cache = workload, size, f"{workload}-{size}", cache.resolve()
        self.time_step, self.steps = SCHEDULE[self.name]
        public = public_mesh(workload)
        self.stem = self.cache / ("public" if public else "generated") / self.name
        if outdated(stamp := self.stem.with_suffix(".ready"), [HERE / "prepare.py"]):
            prepare(self.stem.parent, workload, size)
            stamp.touch()
        # Springs are judged on their tets.
        self.rest, self.cells = read_input("shells" if workload == "shells" else "fem", self.stem)
        recorded = public or workload == "shells"
        self.expected: Checksums | None = json.loads(EXPECTED.read_text())[self.name] if recorded else None

    def run_peer(self, source: Path, threads: int) -> Result:
        command, compile_ms = build(source, self.cache)
        state_file = Path(f"{self.stem}-{source.stem.partition('_')[0]}.state")
        command += map(str, [self.stem, self.time_step, self.steps, state_file])
        settings = {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1", "TI_SKIP_VERSION_CHECK": "ON"}
        output = subprocess.run(command, env=os.environ | settings, stdout=subprocess.PIPE, text=True, check=True)
        x, v = np.fromfile(state_file).reshape(2, -1, 3)
        return self.result(json.loads(output.stdout.splitlines()[-1]) | {"compile_ms": compile_ms}, x, v)

    def result(self, report: dict[str, Any], x: Floats, v: Floats) -> Result:
        median = statistics.median(report["step_ms"][WARM_UP_STEPS:])
        return Result(
            ms_per_step=round(median, 4),
            startup_ms=round(report["setup_ms"] + max(0, report["step_ms"][0] - median), 1),
            compile_ms=report["compile_ms"],
            peak_rss_mb=round(report["peak_rss_kb"] / 1024, 1),
            checksums=checksums(self.rest, x, v),
            smallest_ratio=smallest_ratio(self.rest, x, self.cells),
        )

    def reference(self, peers: list[Result]) -> Checksums:
        """The recorded checksums; for a generated mesh, the medians of the peers'."""
        return self.expected or {
            name: statistics.median(peer.checksums[name] for peer in peers) for name in peers[0].checksums
        }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", choices=WORKLOADS)
    parser.add_argument("size", choices=SIZES)
    parser.add_argument("--peers", nargs="+", choices=PEERS, help="default: all that have the workload")
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--cache", type=Path, default=CACHE)
    args = parser.parse_args()
    if args.threads < 1:
        parser.error("--threads must be at least 1")
    sources = {peer: source for peer in args.peers or PEERS if (source := source_of(peer, args.workload))}
    if missing := set(args.peers or []) - set(sources):
        parser.error(f"no {args.workload} for {', '.join(sorted(missing))}")

    case = Case(args.workload, args.size, args.cache)
    results = {peer: case.run_peer(source, args.threads) for peer, source in sources.items()}
    reference = case.reference(list(results.values()))
    for peer, result in results.items():
        line = {"workload": args.workload, "size": args.size, "peer": peer}
        line["threads"] = 1 if peer == "warp" else args.threads
        print(json.dumps(line | asdict(result) | {"error": result.error(reference), "ok": result.matches(reference)}))
    return 0 if all(result.matches(reference) for result in results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
