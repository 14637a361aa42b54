#!/usr/bin/env python3
"""Draw what `race.py --record` wrote: a dot for each query's ratio, a line for each race.

Usage: chart.py RECORD.tsv > CHART.svg
"""

from __future__ import annotations

import math
import sys
from html import escape
from pathlib import Path
from statistics import geometric_mean

from race import RATIO_CAP

LEFT, WIDTH, TOP, LINE = 200, 560, 44, 28
TICKS = (0.1, 1, 10, 100, 1000)


def x(ratio: float) -> float:
    """The place of a ratio on a logarithmic axis; one beyond its ends is drawn at the end."""
    low, high = math.log10(TICKS[0]), math.log10(TICKS[-1])
    return LEFT + WIDTH * (min(max(math.log10(ratio), low), high) - low) / (high - low)


def read(path: Path) -> dict[str, dict[str, float]]:
    races: dict[str, dict[str, float]] = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        race, query, _, ours, theirs = line.split("\t")
        races.setdefault(race, {})[query] = float(theirs) / float(ours)
    return races


def draw(races: dict[str, dict[str, float]]) -> list[str]:
    bottom = TOP + LINE * len(races)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + WIDTH + 30}" height="{bottom + 30}"'
        ' font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{LEFT}" y="20">Times as fast as the fastest peer. Dots: queries. Bar: geometric mean.</text>',
    ]
    for tick in TICKS:
        colour = "#333" if tick == 1 else "#ddd"
        parts.append(f'<path d="M{x(tick):.0f} {TOP - 8}V{bottom}" stroke="{colour}"/>')
        parts.append(f'<text x="{x(tick):.0f}" y="{bottom + 18}" text-anchor="middle">{tick:g}</text>')
    for number, (race, ratios) in enumerate(races.items()):
        y = TOP + LINE * number + LINE // 2
        parts.append(f'<text x="{LEFT - 12}" y="{y + 4}" text-anchor="end">{escape(race)}</text>')
        for ratio in ratios.values():
            colour = "#2a6fb0" if ratio >= 1 else "#c2452d"
            parts.append(f'<circle cx="{x(ratio):.1f}" cy="{y}" r="4" fill="{colour}" fill-opacity="0.5"/>')
        mean = geometric_mean(min(ratio, RATIO_CAP) for ratio in ratios.values())
        parts.append(f'<path d="M{x(mean):.1f} {y - 10}v20" stroke="black" stroke-width="3"/>')
    return [*parts, "</svg>"]


if __name__ == "__main__":
    print(*draw(read(Path(sys.argv[1]))), sep="\n")
