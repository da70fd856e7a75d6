"""Times whole runs of one step on a tiny mesh, with an empty cache and with a warm one, in alternation."""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

from contenders import ROOT
from report import print_table, spread

MESHES = {"fem": "beam:4x2x2", "springs": "beam:4x2x2", "shells": "sheet:4x4"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simc", type=Path, default=ROOT / "target" / "release" / "simc", help="the binary to run")
    parser.add_argument("--rounds", type=int, default=21)
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    print_start_times(options.simc, options.rounds)


def print_start_times(simc: Path, rounds: int) -> None:
    rows = {}
    for example, mesh in MESHES.items():
        command = [str(simc), "run", str(ROOT / "lang-examples" / example / f"{example}.sim"), "--mesh", mesh]
        # The first pair brings the files into memory.
        cold, cached = zip(*[cold_then_cached(command) for _ in range(rounds + 1)][1:], strict=True)
        ratios = (first / second for first, second in zip(cold, cached, strict=True))
        rows[example] = {"cold, ms": spread(cold), "cached, ms": spread(cached), "cold / cached": spread(ratios)}
    print_table("A whole run of one step on a tiny mesh", rows)


def cold_then_cached(command: list[str]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return milliseconds(command, cache), milliseconds(command, cache)


def milliseconds(command: list[str], cache: str) -> float:
    environment = os.environ | {"SIMC_CACHE": cache}
    start = time.perf_counter()
    finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    elapsed = time.perf_counter() - start
    if finished.returncode != 0:
        raise SystemExit(f"{' '.join(command)} failed:\n{finished.stderr}")
    return 1000 * elapsed


if __name__ == "__main__":
    main()
