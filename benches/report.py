"""The tables of a comparison, in Markdown."""

import statistics
from collections.abc import Callable, Iterable

from contenders import SIMC, Case, Result

Rounds = dict[str, list[Result]]  # for each contender, its result in each round
Row = dict[str, str]  # cells by the headings of their columns
SOLIDS = ("fem", "springs")


def print_report(rounds: dict[Case, Rounds]) -> None:
    solids = [results for case, results in rounds.items() if case.workload in SOLIDS]
    groups = {f"geometric mean of the {len(solids)} fem and springs rows": solids}
    if len(solids) < len(rounds):
        groups[f"geometric mean of all {len(rounds)} rows"] = list(rounds.values())
    print_table(
        "Milliseconds a step",
        {case.name: figures(results, lambda result: result.ms_per_step) for case, results in rounds.items()},
    )
    print_table(
        "Ratios of step times within a round",
        {case.name: ratios([results]) for case, results in rounds.items()}
        | {name: ratios(group) for name, group in groups.items() if len(group) > 1},
    )
    print_table(
        "Milliseconds before the first step", {case.name: start_times(results) for case, results in rounds.items()}
    )
    print_table(
        "Peak memory in MiB",
        {case.name: figures(results, lambda result: result.peak_rss_mb) for case, results in rounds.items()},
    )


def figures(results: Rounds, figure: Callable[[Result], float]) -> Row:
    return {name: spread(map(figure, runs)) for name, runs in results.items()}


def ratios(group: list[Rounds]) -> Row:
    """Each round's geometric mean over the cases, for the peers that ran them all. Tuned C++ is the one to catch."""
    peers = [name for name in group[0] if name != SIMC and all(name in results for results in group)]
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
    return {"simc compile": compiling, "simc set-up": starting.pop(SIMC)} | {
        f"{peer} start-up": cell for peer, cell in starting.items()
    }


def spread(values: Iterable[float]) -> str:
    ordered = sorted(values)
    middle = statistics.median(ordered)
    digits = 0 if middle >= 100 else 1 if middle >= 10 else 2 if middle >= 1 else 3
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
