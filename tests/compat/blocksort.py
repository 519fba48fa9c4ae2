"""A block that is still long after its repeats are taken out, and yet compresses to little."""

from collections.abc import Iterator


def stretched(number: int) -> bytes:
    """Three digits, each a run of a byte from a range of its own."""
    low, middle, high = number % 128, number // 128 % 32, number // 4096
    return bytes([128 + low] * 20 + [32 + middle] * 10 + [64 + high] * 10)


def files() -> Iterator[tuple[str, bytes]]:
    yield "many-chains/counter", b"".join(map(stretched, range(108_000)))
