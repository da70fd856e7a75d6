"""Draws each case's step, over that of its C++ peer, as a small SVG."""

import math
import statistics
from collections.abc import Mapping

from contenders import SIMC
from report import Rounds, paired, step

COLOURS = {SIMC: "#0b62c4", "taichi": "#c2570c"}
WIDTH, LEFT, RIGHT, TOP, ROW = 640, 130, 24, 52, 20
TITLE = "The time of a step, over that of tuned C++ (pd: Eigen). Left is faster."


def draw_chart(rounds: Mapping[str, Rounds]) -> str | None:
    """A dot is the median of the rounds, and its line their range. Without a C++ peer there is no chart."""
    rows = {
        case: {name: paired(results, step, name, peer) for name in COLOURS if name in results}
        for case, results in rounds.items()
        if (peer := next((peer for peer in ("tuned", "eigen") if peer in results), None))
    }
    if not rows:
        return None
    powers = [math.log2(ratio) for row in rows.values() for ratios in row.values() for ratio in ratios]
    least, most = math.floor(min(-1, *powers)), math.ceil(max(1, *powers))
    bottom = TOP + ROW * len(rows)

    def x(ratio: float) -> float:
        return round(LEFT + (WIDTH - LEFT - RIGHT) * (math.log2(ratio) - least) / (most - least), 1)

    shapes = [f'<rect width="{WIDTH}" height="{bottom + 28}" fill="white"/>', text(LEFT, 18, TITLE)]
    for number, (name, colour) in enumerate(COLOURS.items()):
        shapes += [dot(LEFT + 4 + 80 * number, 36, colour), text(LEFT + 14 + 80 * number, 40, name)]
    for ratio in (2.0**power for power in range(least, most + 1)):
        shapes.append(f'<path d="M{x(ratio)} {TOP}V{bottom}" stroke="{"#333" if ratio == 1 else "#ddd"}"/>')
        shapes.append(text(x(ratio), bottom + 16, f"{ratio:g}", "middle"))
    for number, (case, row) in enumerate(rows.items()):
        y = TOP + ROW * number + ROW // 2
        shapes.append(text(LEFT - 10, y + 4, case, "end"))
        for name, ratios in row.items():
            shapes.append(f'<path d="M{x(min(ratios))} {y}H{x(max(ratios))}" stroke="{COLOURS[name]}"/>')
            shapes.append(dot(x(statistics.median(ratios)), y, COLOURS[name]))
    size = f'width="{WIDTH}" height="{bottom + 28}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([opening, *shapes, "</svg>\n"])


def dot(x: float, y: float, colour: str) -> str:
    return f'<circle cx="{x}" cy="{y}" r="4" fill="{colour}"/>'


def text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>'
