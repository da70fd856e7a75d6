"""The checksums of a final state, and whether that state is physically sound."""

import numpy as np

from meshfiles import Floats, Ints

TOLERANCE = 1e-8
Checksums = dict[str, float]


def checksums(rest: Floats, x: Floats, v: Floats) -> Checksums:
    weight = 1 + np.arange(len(rest)) % 7
    sums = weight @ np.hstack([x - rest, v]) ** 2
    return dict(zip(["ux", "uy", "uz", "vx", "vy", "vz"], sums.tolist(), strict=True))


def difference(found: Checksums, expected: Checksums) -> float:
    """The largest relative difference; NaN if any checksum is NaN."""
    return float(np.max([abs(found[name] / value - 1) for name, value in expected.items()]))


def smallest_ratio(rest: Floats, x: Floats, cells: Ints) -> float:
    """The least signed volume (area seen from above, for triangles) relative to rest: negative if inverted."""
    axes = [0, 1, 2] if cells.shape[1] == 4 else [0, 2]
    before, after = (np.linalg.det((p[cells[:, 1:]] - p[cells[:, :1]])[:, :, axes]) for p in (rest, x))
    return float(np.min(after / before))
