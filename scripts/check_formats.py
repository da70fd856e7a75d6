"""Checks that `simc inspect` gives each public sample mesh the counts and the volume that their README states."""

import argparse
import json
import math
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

ROW = re.compile(r"^\| `(?P<file>[^`]+)` \| (?P<points>\d+) \| (?P<cells>[^|]+) \| (?P<remarks>[^|]+) \|", re.MULTILINE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simc", type=Path, help="the binary")
    parser.add_argument("folder", type=Path, help="the meshes and their README.md")
    options = parser.parse_args()
    rows = list(ROW.finditer((options.folder / "README.md").read_text(encoding="utf-8")))
    faults = [f"{row['file']}: {fault}" for row in rows for fault in check(options.simc, options.folder, row)]
    listed = {Path(row["file"]).stem for row in rows} | {"README"}
    faults += [f"{path.name}: it has no row" for path in sorted(options.folder.iterdir()) if path.stem not in listed]
    print(*faults, f"{len(rows)} meshes, {len(faults)} faults", sep="\n")
    return 1 if faults or not rows else 0


def check(simc: Path, folder: Path, row: re.Match[str]) -> list[str]:
    command: list[Path | str] = [simc.resolve(), "inspect", folder / row["file"]]
    finished = subprocess.run([*command, "--json"], capture_output=True, text=True, check=False)
    if finished.returncode != 0:
        return [finished.stderr.strip()]
    cells = {name: int(count) for count, name in re.findall(r"(\d+) (\w+)", row["cells"])}
    expected, found = {"points": int(row["points"]), "cells": cells}, json.loads(finished.stdout)
    faults = [] if found == expected else [f"expected {expected}, found {found}"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if stated := re.search(r"volume (\d[\d./]*)", row["remarks"]):
        shown = re.search(r"^volume +(\S+)", report, re.MULTILINE)
        if not shown or not math.isclose(float(shown[1]), Fraction(stated[1]), rel_tol=1e-6):
            faults.append(f"expected the volume {stated[1]}, found {shown and shown[1]}")
    if "negative volume" in row["remarks"] and "inside out" not in report:
        faults.append("no note says that its tets were inside out")
    return faults


if __name__ == "__main__":
    sys.exit(main())
