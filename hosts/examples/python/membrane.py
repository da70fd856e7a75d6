"""Inflates a square membrane, and finds its lowest tone with SciPy. Run it as `python membrane.py`."""

from pathlib import Path

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import eigsh

import simc

PROGRAM = Path(__file__).with_name("membrane.sim")


def square(side: int) -> simc.Simulation:
    """The unit square, with this many vertices along each side."""
    sim = simc.Simulation(simc.compile_file(PROGRAM))
    ticks = np.linspace(0.0, 1.0, side)
    x = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    sim.verts.add(x=x, held=((x == 0.0) | (x == 1.0)).any(axis=1))

    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    sim.triangles.add(corners + [0, 1, side + 1])
    sim.triangles.add(corners + [0, side + 1, side])
    return sim


def lowest_tone(sim: simc.Simulation) -> float:
    """The angular frequency at unit tension and density, where the load of a vertex is also its mass."""
    free = ~sim.verts.held
    stiffness = sim.K.tocsr()[free][:, free]
    squares, _ = eigsh(stiffness, k=1, M=diags_array(sim.load[free]), sigma=0.0)
    return float(np.sqrt(squares[0]))


def main() -> None:
    sim = square(33)
    sim.init()
    for pressure in (1.0, 2.0, 4.0):
        sim.pressure = pressure
        sim.step()
        print(f"pressure {pressure}: height {sim.verts.height.max():.4f}, volume {sim.volume():.4f}")
    print(f"lowest tone: {lowest_tone(sim):.3f}; the exact one is {np.pi * np.sqrt(2.0):.3f}")


if __name__ == "__main__":
    main()
