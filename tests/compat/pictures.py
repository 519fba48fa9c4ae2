"""Shaded pictures, in each sample format and kind of picture file."""

import math
import struct
import subprocess
from random import Random

from plain import Files

WIDTH, HEIGHT = 21, 16


def shades(channels: int, peak: int = 255, width: int = WIDTH, height: int = HEIGHT) -> list[int]:
    rng = Random(channels)
    return [
        round(peak * (0.45 + 0.2 * math.sin(x / 5 + channel) + 0.2 * math.cos(y / 7 + x / 11)))
        + rng.randrange(3)
        for y in range(height)
        for x in range(width)
        for channel in range(channels)
    ]


def pack(samples: list[int], kind: str) -> bytes:
    """`kind` is a byte order and a type of `struct`."""
    return struct.pack(f"{kind[0]}{len(samples)}{kind[1]}", *samples)


def pnm(channels: int, peak: int = 255, width: int = WIDTH, height: int = HEIGHT) -> bytes:
    pixels = pack(shades(channels, peak, width, height), ">H" if peak > 255 else ">B")
    if channels in (1, 3):
        return b"P%d\n%d %d\n%d\n" % (5 + channels // 3, width, height, peak) + pixels
    header = b"P7\nWIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %d\nENDHDR\n"
    return header % (width, height, channels, peak) + pixels


def rows(pixels: bytes, count: int = HEIGHT) -> list[bytes]:
    step = len(pixels) // count
    return [pixels[start : start + step] for start in range(0, len(pixels), step)]


def bmp(channels: int) -> bytes:
    pixels = b"".join(row + bytes(-len(row) % 4) for row in rows(bytes(shades(channels))))
    info = struct.pack("<IiiHH24x", 40, WIDTH, HEIGHT, 1, 8 * channels)
    return struct.pack("<2sI4xI", b"BM", 54 + len(pixels), 54) + info + pixels


def tiff(kind: str, channels: int, planar: bool = False, pages: int = 1) -> bytes:
    """Each plane is two strips, with other bytes between them."""
    order, bits = kind[0], 8 * struct.calcsize(kind)
    samples = [value - 100 * kind.islower() for value in shades(channels, 2**bits // 9 + 150)]
    planes = [samples[channel::channels] for channel in range(channels)] if planar else [samples]
    file, link = bytearray(b"II*\0...." if order == "<" else b"MM\0*...."), 4
    for _ in range(pages):
        offsets = []
        for strip in (strip for plane in planes for strip in rows(pack(plane, kind), 2)):
            offsets.append(len(file))
            file += strip + b"--"
        tags = {256: WIDTH, 257: HEIGHT, 258: bits, 259: 1, 273: len(file), 277: channels}
        tags |= {278: HEIGHT // 2, 284: 1 + planar, 339: 1 + kind.islower()}
        file += pack(offsets, order + "I")
        struct.pack_into(order + "I", file, link, len(file))
        file += struct.pack(order + "H", len(tags))
        for tag, value in tags.items():
            file += struct.pack(order + "HHII", tag, 4, len(offsets) if tag == 273 else 1, value)
        link = len(file)
        file += bytes(4)
    return bytes(file)


def dicom() -> bytes:
    pixels = pack([value - 1000 for value in shades(1, 4000)], "<h")
    fields = {0x02: 1, 0x10: HEIGHT, 0x11: WIDTH, 0x100: 16, 0x103: 1}
    head = b"".join(struct.pack("<HH2sHH", 0x28, tag, b"US", 2, n) for tag, n in fields.items())
    head += struct.pack("<HH2s2xI", 0x7FE0, 0x10, b"OW", len(pixels))
    return bytes(128) + b"DICM" + head + pixels


def jpeg(*options: str) -> bytes:
    command = ["cjpeg", "-quality", "90", *options]
    return subprocess.run(
        command, input=pnm(3, 255, 72, 56), capture_output=True, check=True
    ).stdout


def files() -> Files:
    for channels, suffix in enumerate(["pgm", "pam", "ppm", "pam"], 1):
        yield f"pictures/{channels}-channels.{suffix}", pnm(channels)
    yield "pictures/16-bit.ppm", pnm(3, 60_000)
    yield "pictures/larger.ppm", pnm(3, 255, 64, 48)
    drawing = bytes(90 * ((x // 5 + y // 3) % 3) for y in range(40) for x in range(48))
    yield "pictures/drawing.pgm", b"P5 48 40 255\n" + drawing
    yield "pictures/padded.bmp", bmp(3)
    yield "pictures/alpha.bmp", bmp(4)
    yield "pictures/planar.tif", tiff("<B", 3, planar=True)
    yield "pictures/two-pages.tif", tiff("<H", 1, pages=2)
    yield "pictures/signed-8-bit.tif", tiff("<b", 1)
    yield "pictures/signed-big-endian.tif", tiff(">h", 1)
    yield "pictures/signed.dcm", dicom()
    yield "photos/grey.pgm", pnm(1, 200, 37, 29)
    yield "photos/colour.ppm", pnm(3, 255, 37, 29)

    baseline, grey = jpeg(), jpeg("-grayscale")
    thumbnail = b"\xff\xe1" + struct.pack(">H", len(grey) + 8) + b"Exif\0\0" + grey
    yield "jpegs/baseline.jpg", baseline
    yield "jpegs/grey.jpg", grey
    yield "jpegs/progressive.jpg", jpeg("-progressive")
    yield "jpegs/restarts.jpg", jpeg("-restart", "1", "-sample", "1x1", "-optimize")
    yield "jpegs/cut-short.jpg", jpeg("-sample", "2x1")[:-200]
    yield "jpegs/album.jpg", baseline[:2] + thumbnail + baseline[2:] + jpeg("-progressive") + b"end"
