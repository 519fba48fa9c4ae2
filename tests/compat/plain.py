"""Text in an invented language, tables, and noise."""

import struct
import textwrap
from collections.abc import Iterator
from random import Random

Files = Iterator[tuple[str, bytes]]

SYLLABLES = ["the", "an", "or", "in", "es", "ter", "ion", "al", "st", "ra", "le", "mo", "ne", "di"]


def words(count: int, seed: int = 0, vocabulary: int = 200) -> str:
    """Words whose frequencies fall with their rank."""
    rng = Random(seed)
    known = ["".join(rng.choices(SYLLABLES, k=rng.randint(1, 3))) for _ in range(vocabulary)]
    return " ".join(rng.choices(known, [1 / rank for rank in range(1, vocabulary + 1)], k=count))


def prose(paragraphs: int, line_break: str = "\n", seed: int = 0) -> bytes:
    texts = textwrap.wrap(words(100 * paragraphs, seed), 600)
    filled = (line_break.join(textwrap.wrap(text.capitalize() + ".", 72)) for text in texts)
    return (2 * line_break).join(filled).encode()


def source(lines: int) -> bytes:
    rng, depth, text = Random(1), 0, ""
    for name in words(lines).split():
        step = rng.choice([-1, 0, 0, 1] if depth > 1 else [0, 1])
        line = {-1: "}", 0: f"{name}[{rng.randrange(9)}] += 1;", 1: f"if ({name}) {{"}[step]
        text += "    " * (depth + min(step, 0)) + line + "\n"
        depth += step
    return text.encode()


def readings(rows: int, order: str) -> bytes:
    """Records with a counter, a curve, a wandering value and a label."""
    rng, level, table = Random(2), 1 << 20, b""
    for row in range(rows):
        level += rng.randint(-3, 3)
        label = rng.choice([b"north", b"south"])
        table += struct.pack(order + "IIi5s", 1000 + 977 * row, 41 * row * row, level, label)
    return table


def files() -> Files:
    text, noise = prose(4), Random(3).randbytes(300)
    runs = b"".join(bytes([byte]) * (byte % 9) ** 3 for byte in noise[:30])
    yield "text/prose", text
    yield "text/every-byte", text[:900] + bytes(range(256)) + b"e" * 900
    yield "runs/any", runs + b"\xfe\xff"
    yield "runs/zeros", b"".join(bytes(byte % 9) + bytes([byte]) for byte in noise) + b"\xfe\xff"
    yield "long/prose", prose(40)
    for name, line_break in {
        "lf": "\n",
        "crlf": "\r\n",
        "sp-lf": " \n",
        "sp-crlf": " \r\n",
    }.items():
        yield f"wrapped/{name}", prose(45, line_break)
    yield "layouts/prose", prose(8)
    yield "layouts/source", source(250)
    yield "layouts/binary", readings(150, "<") + runs
    yield "repeats/far", b"".join(prose(8, seed=seed % 3) + noise for seed in range(16))
    yield "chains/words", words(30_000, vocabulary=3).encode()
    yield "tables/little-endian", b"header" + readings(1100, "<") + b"end"
    yield "tables/big-endian", readings(1100, ">")
    yield "tables/decimal", b"".join(b"%09d;%07d;ok\n" % (37 * n, 5000 + n) for n in range(1000))
