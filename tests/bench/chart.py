"""Size against time, as an SVG picture."""

import math
from html import escape

from tools import Result

WIDTH, HEIGHT = 760, 360
LEFT, RIGHT, TOP, BOTTOM = 64, 700, 20, 310
OURS, PEERS, GRID, INK = "#2563c9", "#c2570c", "#e2e5ea", "#1d2430"


def round_step(span: float) -> float:
    """A step of 1, 2 or 5 times a power of ten that cuts `span` into at most seven."""
    power = 10.0 ** math.floor(math.log10(span / 7))
    return next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 7)


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = INK) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}">{escape(words)}</text>'


def draw(totals: dict[str, Result]) -> str:
    """One point for each tool; arc's levels are joined by a line."""
    points = {name: (math.log10(r.create_s), r.size / 1e6) for name, r in totals.items()}
    times = [time for time, _ in points.values()]
    sizes = [size for _, size in points.values()]
    first, last = math.floor(min(times)), math.floor(max(times)) + 1
    step = round_step(max(max(sizes) - min(sizes), max(sizes) / 10))
    low, high = math.floor(min(sizes) / step), math.floor(max(sizes) / step) + 1

    def x(log_seconds: float) -> float:
        return LEFT + (RIGHT - LEFT) * (log_seconds - first) / (last - first)

    def y(megabytes: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (megabytes / step - low) / (high - low)

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for power in range(first, last + 1):
        parts.append(f'<path d="M{x(power):.1f} {TOP}V{BOTTOM}" stroke="{GRID}"/>')
        parts.append(text(x(power), BOTTOM + 18, f"{10.0**power:g} s"))
    for size in (tick * step for tick in range(low, high + 1)):
        parts.append(f'<path d="M{LEFT} {y(size):.1f}H{RIGHT}" stroke="{GRID}"/>')
        parts.append(text(LEFT - 8, y(size) + 4, f"{size:g} MB", "end"))
    caption = "time to create, against size: lower and further left is better"
    parts.append(text((LEFT + RIGHT) / 2, HEIGHT - 10, caption))

    ours = sorted(name for name in points if name.startswith("arc-"))
    line = " ".join(f"{x(points[name][0]):.1f},{y(points[name][1]):.1f}" for name in ours)
    parts.append(f'<polyline points="{line}" fill="none" stroke="{OURS}" stroke-width="2"/>')
    taken: list[tuple[float, float]] = []
    for name, (log_seconds, size) in points.items():
        colour, cx, cy = OURS if name in ours else PEERS, x(log_seconds), y(size)
        parts.append(f'<circle cx="{cx:.1f}" cy="{cy:.1f}" r="4" fill="{colour}"/>')
        lx, ly = cx + 5, cy - 7
        if any(abs(lx - ox) < 40 and abs(ly - oy) < 12 for ox, oy in taken):
            ly = cy + 17
        taken.append((lx, ly))
        parts.append(text(lx, ly, name, "start", colour))
    body = "\n".join(parts)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
        f'width="{WIDTH}" font-family="sans-serif" font-size="13">\n{body}\n</svg>\n'
    )
