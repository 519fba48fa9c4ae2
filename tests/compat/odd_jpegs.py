"""JPEG files with each of the oddities that `jpeg-cm` keeps."""

import struct
import subprocess
from random import Random

from pictures import jpeg, pnm
from plain import Files, prose

START, END = b"\xff\xd8", b"\xff\xd9"
FRAME, HUFFMAN_TABLES, SCAN, QUANTISERS = 0xC0, 0xC4, 0xDA, 0xDB


def cjpeg(pixels: bytes, *options: str) -> bytes:
    return subprocess.run(["cjpeg", *options], input=pixels, capture_output=True, check=True).stdout


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def find(file: bytes, marker: int) -> int:
    return file.index(bytes([0xFF, marker]))


def overwrite(file: bytes, at: int, patch: bytes) -> bytes:
    return file[:at] + patch + file[at + len(patch) :]


def frame(marker: int, width: int, height: int, components: int) -> bytes:
    fields = b"".join(bytes([number, 0x11, 0]) for number in range(components))
    return segment(marker, struct.pack(">BHHB", 8, height, width, components) + fields)


def four_components() -> bytes:
    """Each has a scan of its own, which is that of a grey picture."""
    greys = [cjpeg(pnm(1, 255, 40, 24), "-quality", str(quality)) for quality in (90, 85, 95, 60)]
    first = greys[0]
    file = first[: find(first, FRAME)] + frame(FRAME, 40, 24, 4)
    file += first[find(first, HUFFMAN_TABLES) : find(first, SCAN)]
    for number, grey in enumerate(greys):
        file += segment(SCAN, bytes([1, number, 0, 0, 63, 0])) + grey[find(grey, SCAN) + 10 : -2]
    return file + END


def wilful() -> bytes:
    """Progressive, with short runs, needless runs of zeros, and its own ideas about padding.

    Every symbol is its own code, so the scans are written as strings of bits.
    """

    def scan(first: int, last: int, bits: str) -> bytes:
        bits += "0101010"[: -len(bits) % 8]
        data = int(bits, 2).to_bytes(len(bits) // 8).replace(b"\xff", b"\xff\0")
        return segment(SCAN, bytes([1, 0, 0, first, last, 0])) + data

    code = bytes(7) + b"\xff" + bytes(8) + bytes(range(255))
    file = START + segment(QUANTISERS, bytes(65)) + frame(0xC2, 80, 80, 1)
    file += segment(HUFFMAN_TABLES, b"\x00" + code + b"\x10" + code)
    rng = Random(1)
    file += scan(0, 0, "".join(f"{3:08b}{rng.randrange(8):03b}" for _ in range(100)))
    one, zero_run, end_one, end_three = f"{0x01:08b}1", f"{0xF0:08b}", f"{0:08b}", f"{0x10:08b}1"
    five_blocks = one + zero_run + end_one + end_one + end_three
    return file + scan(1, 63, five_blocks * 20 + "0") + END


def files() -> Files:
    baseline, progressive = jpeg(), jpeg("-progressive", "-restart", "2")
    restarts = jpeg("-restart", "2B", "-sample", "1x1", "-optimize")
    noise = b"P6 32 24 255\n" + Random(1).randbytes(3 * 32 * 24)
    tables, scan = find(baseline, HUFFMAN_TABLES), find(baseline, SCAN)
    thumbnail = segment(0xE1, b"Exif\0\0" + cjpeg(noise, "-quality", "100", "-sample", "2x1"))
    pictures = {
        "album": START + thumbnail + baseline[2:] + progressive + prose(2),
        "coarse": cjpeg(noise, "-quality", "3", "-sample", "3x2"),
        "cut-short": progressive[:-300],
        "damaged": overwrite(jpeg("-quality", "100"), 900, b"\xff\x07\xff\xff\xfe"),
        "four-components": four_components(),
        "lost-restart": restarts.replace(b"\xff\xd3", b"\xff\xff\xd6", 1).replace(
            b"\xff\xd5", b"", 1
        ),
        "no-tables": baseline[:tables] + b"\0stray\xff" + baseline[scan:],
        "sampling": jpeg("-sample", "1x2,2x2,2x1"),
        "wilful": wilful(),
    }
    for name, file in pictures.items():
        yield f"odd-jpegs/{name}.jpg", file
