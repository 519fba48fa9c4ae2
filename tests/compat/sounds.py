"""Tones with a little noise, in each sample format and kind of sound file."""

import math
import struct
from collections.abc import Callable
from random import Random
from typing import Literal

from plain import Files, words

Order = Literal["little", "big"]
Frames = list[list[int]]


def tones(count: int, channels: int, width: int) -> Frames:
    rng, peak = Random(channels), 40 << 6 * (width - 1)
    return [
        [
            round(peak * (math.sin(time / 9) + math.sin(time / (23 + channel)))) + rng.randint(0, 1)
            for channel in range(channels)
        ]
        for time in range(count)
    ]


def pcm(frames: Frames, width: int, order: Order, unsigned: bool = False) -> bytes:
    bias = unsigned << 8 * width - 1
    samples = (sample + bias for frame in frames for sample in frame)
    return b"".join(sample.to_bytes(width, order, signed=not unsigned) for sample in samples)


def chunker(order: Order) -> Callable[[bytes, bytes], bytes]:
    return lambda tag, body: tag + len(body).to_bytes(4, order) + body + bytes(len(body) % 2)


def wav(frames: Frames, width: int, magic: bytes = b"RIFF", note: bytes = b"") -> bytes:
    order: Order = "big" if magic == b"RIFX" else "little"
    chunk, channels, samples = chunker(order), len(frames[0]), pcm(frames, width, order, width == 1)
    extensible, frame_len = channels > 2, channels * width
    fields = (0xFFFE if extensible else 1, channels, 8000, 8000 * frame_len, frame_len, 8 * width)
    form = struct.pack(">HHIIHH" if order == "big" else "<HHIIHH", *fields)
    form += struct.pack("<HHIH14x", 22, 8 * width, 0, 1) * extensible
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(samples), len(frames), 0))
    body = sizes * (magic == b"RF64") + chunk(b"fmt ", form) + chunk(b"data", samples)
    return chunk(magic, b"WAVE" + body + chunk(b"note", note))


def aiff(frames: Frames, width: int, coding: bytes = b"") -> bytes:
    chunk, rate = chunker("big"), bytes.fromhex("400bfa00000000000000")
    common = struct.pack(">HIH", len(frames[0]), len(frames), 8 * width) + rate + coding
    samples = pcm(frames, width, "little" if coding == b"sowt" else "big")
    body = chunk(b"COMM", common) + chunk(b"SSND", bytes(8) + samples)
    return chunk(b"FORM", (b"AIFC" if coding else b"AIFF") + body)


def files() -> Files:
    for width in (1, 2, 3, 4):
        yield f"sounds/{8 * width}-bit.wav", wav(tones(300, 2, width), width)
    yield "sounds/two-spans.wav", wav(tones(4500, 1, 2), 2, note=words(200).encode())
    yield "sounds/six-channels.wav", wav(tones(150, 6, 2), 2)
    copy_constant_wasted = [[a, a, -7, b & ~15] for a, b in tones(300, 2, 2)]
    yield "sounds/shapes.wav", wav(copy_constant_wasted, 2)
    yield "sounds/big-endian.wav", wav(tones(300, 2, 2), 2, b"RIFX")
    yield "sounds/long-sizes.wav", wav(tones(300, 1, 2), 2, b"RF64")
    yield "sounds/8-bit.aiff", aiff(tones(400, 1, 1), 1)
    yield "sounds/24-bit.aiff", aiff(tones(200, 2, 3), 3)
    yield "sounds/little-endian.aifc", aiff(tones(300, 1, 2), 2, b"sowt")
