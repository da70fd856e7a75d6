"""Paths, and ways to run the command and other interpreters."""

import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[3]
CLOTH = Path(__file__).with_name("cloth.sim")
START = np.arange(12.0).reshape(4, 3)
# Only a hang takes this many seconds.
PATIENCE = 120


def run(*command, cwd=None):
    finished = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def build(source, folder, *options):
    run("simc", "build", source, "-o", folder, "--cpu", "native", *options)
    return folder / f"lib{source.stem}.so"


def python(script, *arguments):
    return run(sys.executable, "-c", textwrap.dedent(script), *arguments)


def same(found, expected):
    np.testing.assert_array_equal(found, expected)
    assert np.shape(found) == np.shape(expected)
