"""The tones of `sounds` as floats, and in FLAC frames of every kind."""

import math
import struct
from collections.abc import Iterable
from random import Random

from plain import Files, words
from sounds import Frames, chunker, tones, wav

FIXED: tuple[list[int], ...] = ([], [1], [2, -1], [3, -3, 1], [4, -6, 4, -1])


def float_wav(code: str, channels: int, samples: Iterable[float]) -> bytes:
    chunk, width = chunker("little"), struct.calcsize(code)
    frame_len = channels * width
    form = struct.pack("<HHIIHH", 3, channels, 8000, 8000 * frame_len, frame_len, 8 * width)
    data = b"".join(struct.pack(code, sample) for sample in samples)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + chunk(b"data", data))


def field(value: int, bits: int) -> str:
    return f"{value % (1 << bits):0{bits}b}" if bits else ""


def with_checksum(data: bytes, bits: int, polynomial: int) -> bytes:
    total = 0
    for bit in "".join(field(byte, 8) for byte in data):
        total = (total << 1 ^ (total >> bits - 1 ^ int(bit)) * polynomial) % (1 << bits)
    return data + total.to_bytes(bits // 8)


def partition(rng: Random, residuals: list[int], parameter_bits: int) -> str:
    folded = [2 * value if value >= 0 else -2 * value - 1 for value in residuals]
    width = max(folded).bit_length()
    if rng.random() < 0.15:
        plain = "".join(field(value, width) for value in residuals)
        return "1" * parameter_bits + field(width, 5) + plain
    low = max(width - 2, 0)
    codes = ("0" * (value >> low) + "1" + field(value, low) for value in folded)
    return field(low, parameter_bits) + "".join(codes)


def subframe(rng: Random, samples: list[int], bits: int) -> str:
    wasted = min(((sample & -sample).bit_length() - 1 for sample in samples if sample), default=0)
    samples, bits = [sample >> wasted for sample in samples], bits - wasted
    flag = "1" + field(1, wasted) if wasted else "0"
    if len(set(samples)) == 1:
        return field(0, 7) + flag + field(samples[0], bits)
    kind = rng.randrange(9)
    if kind == 5:
        return field(1, 7) + flag + "".join(field(sample, bits) for sample in samples)
    if kind < 5:
        weights, shift, code, details = FIXED[kind], 0, 8 + kind, ""
    else:
        weights = [1010, -505] + [rng.randint(-2, 2) for _ in range(rng.randrange(12))]
        shift, code = 9, 31 + len(weights)
        details = field(10, 4) + field(shift, 5) + "".join(field(value, 11) for value in weights)
    text = field(code, 7) + flag + "".join(field(value, bits) for value in samples[: len(weights)])
    is_wide, order = bits > 14, rng.randrange(3)
    text += details + field(is_wide, 2) + field(order, 4)
    size = len(samples) >> order
    for start in range(0, len(samples), size):
        residuals = [
            samples[at] - (sum(w * samples[at - 1 - i] for i, w in enumerate(weights)) >> shift)
            for at in range(max(start, len(weights)), start + size)
        ]
        text += partition(rng, residuals, 4 + is_wide)
    return text


def frame(rng: Random, sound: Frames, depth: int, number: int, numbers_samples: bool) -> bytes:
    planes, code = [list(plane) for plane in zip(*sound, strict=True)], len(sound[0]) - 1
    if code == 1:
        code = rng.choice([1, 8, 9, 10])
        side, mid = [a - b for a, b in sound], [a + b >> 1 for a, b in sound]
        planes = {1: planes, 8: [planes[0], side], 9: [side, planes[1]], 10: [mid, side]}[code]
    depth_code = {8: 1, 16: 4, 24: 6, 32: 7}.get(depth, 0)
    header = bytes([0xFF, 0xF8 | numbers_samples, 0x6C, code << 4 | depth_code << 1])
    header = with_checksum(header + chr(number).encode() + bytes([len(sound) - 1, 8]), 8, 7)
    side_at = {8: 1, 9: 0, 10: 1}.get(code)
    text = "".join(subframe(rng, it, depth + (at == side_at)) for at, it in enumerate(planes))
    text += "0" * (-len(text) % 8)
    return with_checksum(header + int(text, 2).to_bytes(len(text) // 8), 16, 0x8005)


def flac(sound: Frames, depth: int, numbers_samples: bool = False, junk: bytes = b"") -> bytes:
    rng, form = Random(depth), 8000 << 44 | len(sound[0]) - 1 << 41 | depth - 1 << 36 | len(sound)
    file = b"fLaC\x80\0\0\x22" + struct.pack(">HH6xQ16x", 64 - numbers_samples, 64, form)
    for index, start in enumerate(range(0, len(sound), 64)):
        number = start if numbers_samples else index
        file += frame(rng, sound[start : start + 64], depth, number, numbers_samples)
        file += junk * (index == 2)
    return file


def files() -> Files:
    whole = [sample for pair in tones(400, 2, 2) for sample in pair]
    fading = [sample * math.exp(-at / 200) / 3000 for at, sample in enumerate(whole)]
    fading[99:103] = [math.inf, -0.0, 0.0, 1e-40]
    yield "floats/whole.wav", float_wav("<f", 2, (sample / 32768 for sample in whole))
    yield "floats/divided.wav", float_wav("<d", 2, (sample / 32767 for sample in whole))
    yield "floats/fading.wav", float_wav("<f", 2, fading)
    yield "floats/twice.wav", float_wav("<d", 2, (it for it in fading[::2] for _ in range(2)))
    yield "floats/integers.wav", wav(tones(600, 2, 2), 2)

    yield "flacs/16-bit.flac", flac(tones(1920, 2, 2), 16, junk=words(40).encode())
    yield "flacs/8-bit.flac", flac(tones(3840, 1, 1), 8, numbers_samples=True)
    yield "flacs/21-bit.flac", flac(tones(960, 2, 3), 21)
    yield "flacs/32-bit.flac", flac(tones(640, 2, 4), 32)
    yield "flacs/shapes.flac", flac([[a, a, -7, b & ~15] for a, b in tones(960, 2, 2)], 16)
    yield "flacs/joined.flac", flac(tones(1280, 1, 2), 16) + flac(tones(640, 3, 3), 24)
