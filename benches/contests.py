"""The contenders on one case, and what each gave in every round."""

import argparse
from pathlib import Path

from contenders import (
    CACHED,
    FROM_ENERGY,
    LIBRARY,
    PEERS,
    TARGETS,
    Case,
    Result,
    energy_program_of,
    run_simc,
    source_of,
)
from grids import GridCase, GridResult
from library import Library

MESH_PEERS = ["tuned", "taichi"]


class MeshContest:
    def __init__(self, case: Case, ours: list[str], peers: list[str] | None) -> None:
        self.case = case
        theirs = [peer for peer in (MESH_PEERS if peers is None else peers) if source_of(peer, case.workload)]
        if not theirs and case.expected is None:
            raise SystemExit(f"nothing can check {case.name}: choose --peers that have it, or set SIMC_MESHES")
        twins = [FROM_ENERGY] if energy_program_of(case).exists() else []
        # Only `fem` has targets for its start-up and its memory.
        twins += [CACHED, LIBRARY] if case.workload == "fem" else []
        self.results: dict[str, list[Result]] = {name: [] for name in ours + theirs + twins}
        self._library: Library | None = None

    def run(self, name: str, options: argparse.Namespace) -> None:
        self.results[name].append(self._result(name, options.simc, options.threads))

    def _result(self, name: str, simc: Path, threads: int) -> Result:
        if peer := source_of(name, self.case.workload):
            return self.case.run_peer(peer, threads)
        if name == LIBRARY:
            self._library = self._library or Library(simc, self.case)
            return self._library.run(threads)
        if name == CACHED and not self.results[name]:
            run_simc(simc, self.case, threads, cached=True)
        return run_simc(simc, self.case, threads, TARGETS.get(name, "cpu"), name == FROM_ENERGY, name == CACHED)

    def check(self) -> bool:
        case, results = self.case, self.results
        reference = case.reference([run for name, runs in results.items() if name in PEERS for run in runs])
        wrong = [name for name, runs in results.items() if not all(run.matches(reference) for run in runs)]
        errors = {name: max(run.error(reference) for run in runs) for name, runs in results.items()}
        return print_verdict(case.name, wrong, "expected.json" if case.expected else "the peers' median", errors)


class GridContest:
    def __init__(self, case: GridCase, ours: list[str], peers: list[str] | None) -> None:
        self.case = case
        theirs = [peer for peer in sorted(case.definition.peers, reverse=True) if peers is None or peer in peers]
        self.results: dict[str, list[GridResult]] = {name: [] for name in ours + theirs}

    def run(self, name: str, options: argparse.Namespace) -> None:
        if name in TARGETS:
            self.results[name].append(self.case.time_simc(options.simc, options.threads, TARGETS[name]))
        else:
            self.results[name].append(self.case.run_peer(name, options.threads))

    def check(self) -> bool:
        case, results = self.case, self.results
        wrong = [name for name, runs in results.items() if not all(case.matches(run, case.precision) for run in runs)]
        errors = {name: max(map(case.error, runs)) for name, runs in results.items()}
        return print_verdict(f"{case.name} in {case.precision}", wrong, "expected.json", errors)


def print_verdict(title: str, wrong: list[str], source: str, errors: dict[str, float]) -> bool:
    verdict = f"WRONG: {', '.join(wrong)}" if wrong else "ok"
    listed = ", ".join(f"{name} {error:.0e}" for name, error in errors.items())
    print(f"- {title}: {verdict}; checksums differ from {source} by: {listed}")
    return not wrong
