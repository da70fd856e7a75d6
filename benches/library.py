"""The library that `simc build` makes of a mesh workload, inside the C host embedded.c."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np

from contenders import ROOT, Case, Result, measure_simc, mesh_of, program_of
from states import read_sets


class Library:
    def __init__(self, simc: Path, case: Case) -> None:
        self.case, self.folder = case, Path(f"{case.stem}-library")
        self._build(simc)
        self.inputs = self._write_inputs(simc)

    def run(self, threads: int) -> Result:
        case, folder = self.case, self.folder
        command = ["time", "--format=%M", "--output=peak", "./embedded", str(case.time_step), str(case.steps)]
        printed = subprocess.check_output([*command, str(threads), "state", *self.inputs], cwd=folder)
        x, v = np.fromfile(folder / "state").reshape(2, -1, 3)
        peak = int((folder / "peak").read_text())
        return case.result(json.loads(printed) | {"compile_ms": None, "peak_rss_kb": peak}, x, v)

    def _build(self, simc: Path) -> None:
        """Under one name, every program has the header that the host includes."""
        self.folder.mkdir(exist_ok=True)
        program = shutil.copy(program_of(self.case), self.folder / "workload.sim")
        subprocess.run([simc.resolve(), "build", program, "-o", self.folder], check=True)
        host = ["cc", "-O2", str(ROOT / "benches" / "embedded.c"), "-o", "embedded"]
        subprocess.run([*host, "-I.", "-L.", "-lworkload", "-Wl,-rpath,$ORIGIN"], cwd=self.folder, check=True)

    def _write_inputs(self, simc: Path) -> list[str]:
        """The sets just as `simc run` fills them from the mesh. Gives the host's arguments for them."""
        start = self.folder / "start.ckpt"
        load = [str(program_of(self.case)), f"--mesh={mesh_of(self.case)}", "--no-init", "--steps=0"]
        measure_simc(simc, load, self.folder, start)
        sets = read_sets(start)
        start.unlink()
        sets["points"].fields["x"].tofile(self.folder / "x")
        arguments = ["x"]
        for name, contents in sets.items():
            if contents.endpoints.size:
                contents.endpoints.tofile(self.folder / name)
                arguments += [name, name]
        return arguments
