"""Prints the licences of the crates that are built into simc's binaries."""

import json
import subprocess
from pathlib import Path

PACKAGES = ["simc", "simc-shared", "simc-python"]
NOTICES = ("LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE", "UNLICENSE")
# libffi's terms for its build scripts, of which nothing is in a binary.
UNUSED = "LICENSE-BUILDTOOLS"


def main() -> None:
    chosen = [f"--package={package}" for package in PACKAGES]
    tree = cargo("tree", *chosen, "--edges=normal,no-proc-macro", "--prefix=none")
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    host = cargo("--version", "--verbose").split("host: ")[1].split()[0]
    crates = json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={host}"))["packages"]
    owners: dict[str, list[str]] = {}
    for crate in crates:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in used:
            for text in notices(Path(crate["manifest_path"]).parent) or [authors(crate["authors"])]:
                owners.setdefault(text, []).append(f"{crate['name']} {crate['version']} ({crate['license']})")
    print("simc, its Python package and the libraries that it builds contain code from these crates.")
    for text, names in owners.items():
        print("", "=" * 79, *names, "", text, sep="\n")


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", "--locked", *arguments], stdout=subprocess.PIPE, text=True, check=True).stdout


def notices(folder: Path) -> list[str]:
    """A crate may wrap a C library, whose own notice lies one folder down."""
    paths = sorted([*folder.glob("*"), *folder.glob("*/*")])
    found = [path for path in paths if path.is_file() and path.name.upper().startswith(NOTICES)]
    return [path.read_text(encoding="utf-8", errors="replace").strip() for path in found if path.name != UNUSED]


def authors(names: list[str]) -> str:
    return f"The crate has no licence file. Its authors: {', '.join(names) or 'not stated'}."


if __name__ == "__main__":
    main()
