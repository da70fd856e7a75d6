"""Checks that the standard library misses none of the public collision queries, and counts its false alarms."""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

PROGRAM = Path(__file__).with_suffix(".sim")
Matrix = list[list[float]]


@dataclass
class Query:
    scene: str
    edges: bool
    start: Matrix
    finish: Matrix
    collides: bool


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simc", type=Path, help="the binary")
    parser.add_argument("folder", type=Path, help="the queries, as GROUP/SCENE/KIND/*.csv")
    options = parser.parse_args()
    queries = [query for path in sorted(options.folder.glob("*/*/*/*.csv")) for query in read(path)]
    answered = list(zip(queries, answer(options.simc, queries), strict=True))
    for scene in sorted({query.scene for query in queries}):
        print(summary(scene, [(query, hit) for query, hit in answered if query.scene == scene]))
    print(summary("all", answered))
    return 1 if not queries or any(query.collides and not hit for query, hit in answered) else 0


def read(path: Path) -> list[Query]:
    """Eight rows make a query. Each is three fractions and the answer."""
    rows = [[float(cell) for cell in line.split(",")] for line in path.read_text(encoding="ascii").split()]

    def columns(first: int) -> Matrix:
        return [[row[2 * axis] / row[2 * axis + 1] for row in rows[first : first + 4]] for axis in range(3)]

    scene, edges = path.parent.parent.name, path.parent.name == "edge-edge"
    return [Query(scene, edges, columns(at), columns(at + 4), rows[at][6] == 1) for at in range(0, len(rows), 8)]


def answer(simc: Path, queries: list[Query]) -> list[bool]:
    fields = {name: [getattr(query, name) for query in queries] for name in ("start", "finish", "edges")}
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "queries.json"), Path(folder, "answers.json")
        given.write_text(json.dumps({"sets": {"queries": {"size": len(queries), "fields": fields}}}), encoding="ascii")
        subprocess.run([simc.resolve(), "run", PROGRAM, "--data", given, "--out", found], check=True)
        return [bool(hit) for hit in json.loads(found.read_text(encoding="ascii"))["sets"]["queries"]["fields"]["hit"]]


def summary(name: str, answered: list[tuple[Query, bool]]) -> str:
    colliding = [hit for query, hit in answered if query.collides]
    clear = [hit for query, hit in answered if not query.collides]
    return f"{name}: missed {colliding.count(False)} of {len(colliding)}, false alarms {sum(clear)} of {len(clear)}"


if __name__ == "__main__":
    sys.exit(main())
