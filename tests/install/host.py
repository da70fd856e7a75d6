"""Steps the cube of cube.json with the program, or the built library, that the argument names."""

import json
import sys
from pathlib import Path

import simc

path = sys.argv[1]
sets = json.loads(Path("cube.json").read_text())["sets"]
sim = simc.Simulation(simc.load(path) if path.endswith(".so") else simc.compile_file(path))
sim.points.add(**sets["points"]["fields"])
sim.hexes.add(sets["hexes"]["endpoints"])
sim.init()
sim.run(3)
print(f"{sim.points.x[1, 1]:.5e}")
