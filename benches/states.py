"""Reads the sets of a checkpoint, which simc writes and NumPy reads a hundred times as fast as JSON."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

OPENING = b"SIMCCKPT\x01\0\0\0"
ITEMS = {"float": "<f8", "int": "<i4", "bool": "u1"}


@dataclass(frozen=True)
class Set:
    """Its arrays are flat."""

    endpoints: NDArray[Any]
    fields: dict[str, NDArray[Any]]


def saving_to(path: Path) -> list[str]:
    """The options that make `simc run` write its final state there, and no state before it."""
    path.write_bytes(b"")
    return [f"--checkpoint={path}", f"--checkpoint-every={10**9}"]


def read_sets(path: Path) -> dict[str, Set]:
    """docs/output.md defines the format."""
    with path.open("rb") as file:

        def array(item: str) -> NDArray[Any]:
            return np.fromfile(file, item, count=int.from_bytes(file.read(8), "little"))

        if file.read(len(OPENING)) != OPENING:
            raise SystemExit(f"{path} is not a checkpoint of format 1")
        return {
            each["name"]: Set(
                array("<i4"), {field["name"]: array(ITEMS[field["type"].partition("[")[0]]) for field in each["fields"]}
            )
            for each in json.loads(array("u1").tobytes())["sets"]
        }
