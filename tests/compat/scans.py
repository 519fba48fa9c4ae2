"""A page of one-bit pixels."""

from random import Random

import plain

WIDTH, HEIGHT = 400, 160


def page() -> bytes:
    """Strokes that wander down the page, between a white margin and a black one."""
    rng = Random(1)
    strokes = [rng.randrange(WIDTH) for _ in range(12)]
    rows = [0] * 10
    for _ in range(HEIGHT - 20):
        strokes = [(stroke + rng.randint(-1, 1)) % (WIDTH - 6) for stroke in strokes]
        row = 0
        for stroke in strokes:
            row |= 0b111111 << stroke
        rows.append(row)
    rows += [(1 << WIDTH) - 1] * 10
    return b"".join(row.to_bytes(WIDTH // 8) for row in rows)


def files() -> plain.Files:
    yield "scans/page.pbm", b"P4\n%d %d\n" % (WIDTH, HEIGHT) + page()
