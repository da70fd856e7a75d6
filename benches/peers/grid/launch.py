"""Builds and starts one peer.

A peer is called as `PEER STATE_FILE FRAMES STEPS_PER_FRAME ARGUMENTS...`. It writes its final
fields to STATE_FILE as raw f64 and prints a last line of JSON: `ready_s` (the monotonic clock
when it could take its first step), `frame_ms` and `peak_rss_kb`.
"""

import hashlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from workloads import Case

HERE = Path(__file__).resolve().parent
CACHE = Path(os.environ.get("PEERS_CACHE", Path(tempfile.gettempdir()) / "grid-peers"))
FLAGS = "-std=c++20 -O3 -march=native -fopenmp -ffp-contract=fast -fno-math-errno -DNDEBUG"


def build(source: Path, precision: str) -> tuple[Path, float]:
    """The executable and the milliseconds its compilation took; both are cached."""
    command = [os.environ.get("CXX", "g++"), *FLAGS.split(), "-Wno-psabi", str(source)]
    command += ["-isystem", os.environ.get("EIGEN_INCLUDE", "/usr/include/eigen3")]
    command += ["-DREAL=" + {"f32": "float", "f64": "double"}[precision]]
    texts = [path.read_text() for path in [source, *sorted(source.parent.glob("*.h"))]]
    key = hashlib.sha256("\0".join(command + texts).encode()).hexdigest()[:16]
    binary = CACHE / f"{source.stem}-{precision}-{key}"
    stamp = binary.with_suffix(".ms")
    if not stamp.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        start = time.monotonic()
        subprocess.run([*command, "-o", str(binary)], check=True)
        stamp.write_text(str(1e3 * (time.monotonic() - start)))
    return binary, float(stamp.read_text())


def measure(peer: str, workload: str, case: Case, threads: int, precision: str, state_file: Path) -> dict[str, float]:
    stem = f"{peer}_{workload.replace('-', '_')}"
    script = HERE / "python" / f"{stem}.py"
    if script.exists():
        command, compile_ms = [sys.executable, "-B", str(script)], 0.0
    else:
        binary, compile_ms = build(HERE / "cpp" / f"{stem}.cpp", precision)
        command = [str(binary)]
    command += map(str, [state_file, case.frames, case.steps_per_frame, *case.arguments])
    environment = os.environ | {
        "OMP_NUM_THREADS": str(threads),
        "OPENBLAS_NUM_THREADS": "1",
        "PEER_PRECISION": precision,
        "TI_SKIP_VERSION_CHECK": "ON",
    }
    start = time.monotonic()
    output = subprocess.check_output(command, env=environment, text=True)
    report = json.loads(output.splitlines()[-1])
    frames = report["frame_ms"]
    warm = frames[max(1, len(frames) // 10) :]
    return {
        "ms_per_step": float(f"{statistics.median(warm) / case.steps_per_frame:.4g}"),
        "compile_ms": round(compile_ms),
        "startup_ms": round(1e3 * (report["ready_s"] - start), 1),
        "peak_rss_mb": round(report["peak_rss_kb"] / 1024, 1),
    }
