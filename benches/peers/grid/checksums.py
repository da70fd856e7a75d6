"""Checksums of a final state, and their comparison with expected.json."""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

EXPECTED = Path(__file__).with_name("expected.json")
Checksums = dict[str, float]


def weight_hashes(count: int) -> NDArray[np.uint32]:
    h = (np.arange(count, dtype=np.uint32) + np.uint32(2**30 + 1)) * np.uint32(0x9E3779B9)
    h = (h ^ (h >> 16)) * np.uint32(0x85EBCA6B)
    h = (h ^ (h >> 13)) * np.uint32(0xC2B2AE35)
    return np.asarray(h ^ (h >> 16), dtype=np.uint32)


def of_field(name: str, a: NDArray[np.float64]) -> Checksums:
    hashes = weight_hashes(a.size)
    if name == "alive":
        live = hashes[a != 0]
        return {"population": live.size, "hash_sum": int(live.sum(dtype=np.uint32))}
    weights = (hashes >> 8) / 2.0**23 - 1
    return {
        f"{name}_mean": float(a.mean()),
        f"{name}_rms": float(np.sqrt((a * a).mean())),
        f"{name}_probe": float((weights * a).sum() / np.sqrt(a.size)),
    }


def of_state(fields: dict[str, int], state: NDArray[np.float64]) -> Checksums:
    elements = state.size // sum(fields.values())
    arrays = np.split(state, elements * np.cumsum(list(fields.values()))[:-1])
    return {k: v for name, a in zip(fields, arrays, strict=True) for k, v in of_field(name, a).items()}


def mismatches(workload: str, size: str, precision: str, found: Checksums) -> list[str]:
    """The names of the checksums that are out of tolerance (a NaN always is)."""
    expected = json.loads(EXPECTED.read_text())[workload][size]
    return [name for name, entry in expected.items() if not abs(found[name] - entry["value"]) <= entry[precision]]
