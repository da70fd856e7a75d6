"""The tables of a comparison, in Markdown."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence

from contenders import CACHED, FROM_ENERGY, PEERS, SIMC, SIMC_ON_GPU, Case, Result
from grids import GridResult
from roofline import Roofline

Rounds = Mapping[str, Sequence[Result | GridResult]]  # for each contender, its result in each round
Figure = Callable[[Result | GridResult], float]
Row = dict[str, str]  # cells by the headings of their columns
SOLIDS = ("fem", "springs")


def print_report(rounds: Mapping[str, Rounds], meshes: list[Case]) -> None:
    """`rounds` are by the name of the case."""
    solids = [rounds[case.name] for case in meshes if case.workload in SOLIDS]
    groups = {f"geometric mean of the {len(solids)} fem and springs rows": solids}
    if len(solids) < len(meshes):
        groups[f"geometric mean of the {len(meshes)} mesh rows"] = [rounds[case.name] for case in meshes]
    print_table("Milliseconds a step", {name: figures(results, step) for name, results in rounds.items()})
    if any(name in (*PEERS, SIMC_ON_GPU) for results in rounds.values() for name in results):
        print_table(
            "Ratios of step times within a round",
            {name: ratios([results]) for name, results in rounds.items()}
            | {name: ratios(group) for name, group in groups.items() if len(group) > 1},
        )
    print_table("Milliseconds before the first step", {name: start_times(results) for name, results in rounds.items()})
    if twins := {name: from_energy(results) for name, results in rounds.items() if FROM_ENERGY in results}:
        print_table("Written as energies alone", twins)
    print_table("Peak memory in MiB", {name: figures(results, memory) for name, results in rounds.items()})


def step(result: Result | GridResult) -> float:
    return result.ms_per_step


def memory(result: Result | GridResult) -> float:
    return result.peak_rss_mb


def start(result: Result | GridResult) -> float:
    """A JIT peer's includes its compilation. That of simc and of a C++ peer does not."""
    return result.startup_ms


def whole_start(result: Result | GridResult) -> float:
    return (result.compile_ms or 0.0) + result.startup_ms


def figures(results: Rounds, figure: Figure) -> Row:
    return {name: spread(map(figure, runs)) for name, runs in results.items()}


def paired(results: Rounds, figure: Figure, above: str, below: str, figure_below: Figure | None = None) -> list[float]:
    """The ratio of two contenders' figures in each round that both ran."""
    pairs = zip(results.get(above, []), results.get(below, []), strict=False)
    return [figure(upper) / (figure_below or figure)(lower) for upper, lower in pairs]


def ratios(group: list[Rounds]) -> Row:
    """Each round's geometric mean over the cases, for the peers that ran them all. Tuned C++ is the one to catch."""
    peers = [name for name in group[0] if name in (*PEERS, SIMC_ON_GPU) and all(name in results for results in group)]
    row = {}
    for above, below in ((SIMC, peer) if peer == "tuned" else (peer, SIMC) for peer in peers):
        by_round = zip(*(paired(results, step, above, below) for results in group), strict=False)
        row[f"{above} / {below}"] = spread(map(statistics.geometric_mean, by_round))
    return row


def start_times(results: Rounds) -> Row:
    row = {"simc compile": spread(result.compile_ms or 0.0 for result in results[SIMC])}
    row["simc set-up"] = spread(map(start, results[SIMC]))
    others = (name for name in results if name not in (SIMC, FROM_ENERGY))
    return row | {
        f"{name} start-up": spread(map(whole_start if name == CACHED else start, results[name])) for name in others
    }


def roofline_shares(results: Rounds, roofline: Roofline) -> Row:
    row = {"MB a step": spread([roofline.step_bytes / 1e6]), "GB/s": spread(roofline.gb_per_s)}
    for name in (name for name in (SIMC, "tuned") if name in results):
        pairs = zip(roofline.milliseconds(), results[name], strict=True)
        row[f"{name}, %"] = spread(100 * least / step(result) for least, result in pairs)
    return row


def from_energy(results: Rounds) -> Row:
    """What it costs to leave the derivatives to the compiler."""
    derived = results[FROM_ENERGY]
    row = {
        "step / hand-derived step": spread(paired(results, step, FROM_ENERGY, SIMC)),
        "compile, ms": spread(result.compile_ms or 0.0 for result in derived),
    }
    if "taichi" in results:
        row["taichi start-up, ms"] = spread(map(start, results["taichi"]))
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
