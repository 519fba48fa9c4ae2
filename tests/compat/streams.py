"""Files for `deflate` version 2: other encoders, every kind of picture, and streams in pieces."""

import io
import struct
import subprocess
import zlib
from pathlib import Path

import pictures
from deflated import GZIP, PNG_FILTERS, ZLIB, Pipe, deflate, pdf, zipped
from plain import Files, prose

ENCODERS = Path(__file__).parents[2] / "fixtures/inputs/encoders.gz"

# For each pass: its first column and row, and the steps between them.
ADAM7 = [
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
]
CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}


def chunk(tag: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + tag + body + struct.pack(">I", zlib.crc32(tag + body))


def packed(samples: list[int], depth: int) -> bytes:
    bits = "".join(f"{sample:0{depth}b}" for sample in samples)
    return bytes(int(bits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(bits), 8))


def frame(width: int, height: int, colours: int, depth: int, interlaced: bool) -> bytes:
    channels = CHANNELS[colours]
    samples = list(pictures.shades(channels, 2**depth - 1, width, height))
    pixels = [samples[at : at + channels] for at in range(0, len(samples), channels)]
    zeros, filtered = bytes((channels * depth + 7) // 8), bytearray()
    for left, top, across, down in ADAM7 if interlaced else [(0, 0, 1, 1)]:
        above = bytes(8 * width)
        for number, y in enumerate(range(top, height, down)):
            line = pixels[y * width + left : (y + 1) * width : across]
            row = packed([sample for pixel in line for sample in pixel], depth)
            guesses = map(PNG_FILTERS[number % 5], zeros + row, above, zeros + above)
            filtered.append(number % 5)
            filtered += bytes((a - b) % 256 for a, b in zip(row, guesses, strict=False))
            above = row
    return deflate(bytes(filtered), ZLIB, level=9, strategy=zlib.Z_FILTERED)


def png(header: tuple[int, int, int, int, bool], stream: bytes, more: bytes = b"") -> bytes:
    width, height, colours, depth, interlaced = header
    head = chunk(b"IHDR", struct.pack(">IIBBxxB", width, height, depth, colours, interlaced))
    data = b"".join(chunk(b"IDAT", stream[at : at + 700]) for at in range(0, len(stream), 700))
    return b"\x89PNG\r\n\x1a\n" + head + data + more + chunk(b"IEND", b"")


def animation() -> bytes:
    later = frame(20, 14, 6, 8, False)
    control = chunk(b"fcTL", struct.pack(">III14x", 0, 20, 14))
    data = chunk(b"fdAT", b"\0\0\0\1" + later[:99]) + chunk(b"fdAT", b"\0\0\0\2" + later[99:])
    return png((24, 20, 6, 8, False), frame(24, 20, 6, 8, False), control + data)


def flushed(content: bytes) -> bytes:
    packer = zlib.compressobj(wbits=GZIP)
    stream = b""
    for at in range(0, len(content), 900):
        stream += packer.compress(content[at : at + 900]) + packer.flush(zlib.Z_SYNC_FLUSH)
    return stream + packer.flush()


def files() -> Files:
    text = prose(4)
    members = {"prose": text, "more": prose(2, seed=1)}
    yield "streams/encoders.gz", ENCODERS.read_bytes()
    yield "streams/levels.gz", b"".join(deflate(text, GZIP, level) for level in (0, 1, 4, 9))
    strategies = (zlib.Z_FIXED, zlib.Z_RLE, zlib.Z_HUFFMAN_ONLY)
    yield "streams/strategies.gz", b"".join(deflate(text, GZIP, strategy=it) for it in strategies)
    planner = ["7zz", "a", "-tgzip", "-mx5", "-si", "-so", "-an"]
    yield "streams/priced.gz", subprocess.check_output(planner, input=prose(40))
    yield "streams/flushed.gz", flushed(text)
    yield "streams/cut-short.gz", deflate(prose(16), GZIP, memory=1)[:-300]
    yield "streams/objects", b"\xb0\x01".join(deflate(prose(1, seed=it), ZLIB) for it in range(5))
    yield "streams/plain.zip", zipped(io.BytesIO(), {"stored": text[:300], **members})
    yield "streams/descriptors.zip", zipped(Pipe(), members)
    yield "streams/paper.pdf", pdf()
    yield "streams/animation.png", animation()
    for header in [(53, 40, 0, 1, True), (37, 30, 3, 4, False), (19, 17, 2, 16, True)]:
        # Without the comment, so small a picture would be stored.
        picture = png(header, frame(*header), chunk(b"tEXt", b"Comment\0" + text))
        yield "streams/colours-{2}-depth-{3}.png".format(*header), picture

    # Each is longer than a block of level 0, so its second piece starts with a window.
    yield "pieces/long.gz", deflate(text[:700] * 7000, GZIP)
    rows = b"".join(bytes([y % 3, y % 251, 7]).ljust(1501, b"\0") for y in range(5000))
    yield "pieces/long.png", png((500, 5000, 2, 8, False), deflate(rows, ZLIB))
