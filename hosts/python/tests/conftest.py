"""`scripts/test-python` runs these tests, with the package on the path and the `simc` command on the PATH."""

import numpy as np
import pytest

import simc
from support import CLOTH, build


@pytest.fixture(scope="session")
def compiled():
    return simc.compile_file(CLOTH)


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    return build(CLOTH, tmp_path_factory.mktemp("library"))


@pytest.fixture(scope="session", params=["compiled", "loaded"])
def program(request):
    if request.param == "compiled":
        return request.getfixturevalue("compiled")
    return simc.load(request.getfixturevalue("library"))


@pytest.fixture
def sim(program):
    """Four vertices on a path, each of which a step moves by 1 along every axis."""
    sim = simc.Simulation(program)
    sim.verts.add(x=np.arange(12.0).reshape(4, 3), v=2.0)
    sim.springs.add([[0, 1], [1, 2], [2, 3]], k=[1.0, 2.0, 3.0])
    return sim
