"""The tables of a comparison, in Markdown."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence

from contenders import FROM_ENERGY, SIMC, Case, Result
from grids import GridResult

Rounds = Mapping[str, Sequence[Result | GridResult]]  # for each contender, its result in each round
Row = dict[str, str]  # cells by the headings of their columns
SOLIDS = ("fem", "springs")


def print_report(rounds: Mapping[str, Rounds], meshes: list[Case]) -> None:
    """`rounds` are by the name of the case."""
    solids = [rounds[case.name] for case in meshes if case.workload in SOLIDS]
    groups = {f"geometric mean of the {len(solids)} fem and springs rows": solids}
    if len(solids) < len(meshes):
        groups[f"geometric mean of the {len(meshes)} mesh rows"] = [rounds[case.name] for case in meshes]
    print_table(
        "Milliseconds a step",
        {name: figures(results, lambda result: result.ms_per_step) for name, results in rounds.items()},
    )
    if any(set(results) - {SIMC, FROM_ENERGY} for results in rounds.values()):
        print_table(
            "Ratios of step times within a round",
            {name: ratios([results]) for name, results in rounds.items()}
            | {name: ratios(group) for name, group in groups.items() if len(group) > 1},
        )
    print_table("Milliseconds before the first step", {name: start_times(results) for name, results in rounds.items()})
    if twins := {name: from_energy(results) for name, results in rounds.items() if FROM_ENERGY in results}:
        print_table("Written as energies alone", twins)
    print_table(
        "Peak memory in MiB",
        {name: figures(results, lambda result: result.peak_rss_mb) for name, results in rounds.items()},
    )


def figures(results: Rounds, figure: Callable[[Result | GridResult], float]) -> Row:
    return {name: spread(map(figure, runs)) for name, runs in results.items()}


def ratios(group: list[Rounds]) -> Row:
    """Each round's geometric mean over the cases, for the peers that ran them all. Tuned C++ is the one to catch."""
    peers = [name for name in group[0] if name not in (SIMC, FROM_ENERGY) and all(name in results for results in group)]
    pairs = [(SIMC, peer) if peer == "tuned" else (peer, SIMC) for peer in peers]
    return {
        f"{above} / {below}": spread(
            statistics.geometric_mean(
                results[above][number].ms_per_step / results[below][number].ms_per_step for results in group
            )
            for number in range(len(group[0][SIMC]))
        )
        for above, below in pairs
    }


def start_times(results: Rounds) -> Row:
    """A JIT peer's start-up includes its compilation, and a C++ peer's does not."""
    compiling = spread(result.compile_ms or 0.0 for result in results[SIMC])
    starting = figures(results, lambda result: result.startup_ms)
    starting.pop(FROM_ENERGY, None)
    return {"simc compile": compiling, "simc set-up": starting.pop(SIMC)} | {
        f"{peer} start-up": cell for peer, cell in starting.items()
    }


def from_energy(results: Rounds) -> Row:
    """What it costs to leave the derivatives to the compiler."""
    derived = results[FROM_ENERGY]
    pairs = zip(derived, results[SIMC], strict=True)
    row = {
        "step / hand-derived step": spread(ours.ms_per_step / by_hand.ms_per_step for ours, by_hand in pairs),
        "compile, ms": spread(result.compile_ms or 0.0 for result in derived),
    }
    if "taichi" in results:
        row["taichi start-up, ms"] = spread(result.startup_ms for result in results["taichi"])
    return row


def spread(values: Iterable[float]) -> str:
    ordered = sorted(values)
    middle = statistics.median(ordered)
    digits = max(0, 2 - math.floor(math.log10(middle))) if middle > 0 else 0
    limits = f" ({ordered[0]:.{digits}f}-{ordered[-1]:.{digits}f})" if len(ordered) > 1 else ""
    return f"{middle:.{digits}f}{limits}"


def print_table(title: str, rows: dict[str, Row]) -> None:
    headings = list(dict.fromkeys(heading for row in rows.values() for heading in row))
    lines = [["", *headings]] + [[name, *(row.get(heading, "") for heading in headings)] for name, row in rows.items()]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)) + " |")
