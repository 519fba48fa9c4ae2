"""GIF and compressed TIFF files, from encoders with various habits."""

import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle, groupby

from pictures import pack, shades
from plain import Files
from screens import text


@dataclass
class Lzw:
    literal_bits: int = 8
    big_endian: bool = False
    # It clears after so many codes, by turns.
    periods: tuple[int, ...] = (3000,)
    longest: int = 4096
    padding: str = "0"

    def __call__(self, content: bytes) -> bytes:
        clear = 1 << self.literal_bits
        width, periods = self.literal_bits + 1, cycle(self.periods)
        codes, period, count, at = [(clear, width)], next(periods), 0, 0
        entries: dict[bytes, int] = {}
        while at < len(content):
            if count == period:
                codes.append((clear, width))
                entries, width, period, count = {}, self.literal_bits + 1, next(periods), 0
            end = at + 1
            while end < min(len(content), at + self.longest) and content[at : end + 1] in entries:
                end += 1
            codes.append((entries[content[at:end]] if end > at + 1 else content[at], width))
            new = clear + 2 + count
            if new < 4096:
                entries[content[at : end + 1]] = new
            if new + self.big_endian >= 1 << width and width < 12:
                width += 1
            at, count = end, count + 1
        codes.append((clear + 1, width))
        step = 1 if self.big_endian else -1
        bits = "".join(f"{code:0{width}b}"[::step] for code, width in codes)
        bits += self.padding * (-len(bits) % 8)
        return bytes(int(bits[start : start + 8][::step], 2) for start in range(0, len(bits), 8))


def frame(rows: list[bytes], lzw: Lzw, lengths: tuple[int, ...], interlaced: bool = False) -> bytes:
    head = struct.pack("<c4xHHBB", b",", len(rows[0]), len(rows), 64 * interlaced, lzw.literal_bits)
    if interlaced:
        rows = rows[::8] + rows[4::8] + rows[2::4] + rows[1::2]
    stream, framed, turns = lzw(b"".join(rows)), b"", cycle(lengths)
    while stream:
        length = min(next(turns), len(stream))
        framed += bytes([length]) + stream[:length]
        stream = stream[length:]
    return b"!\xf9\x04\x01\x0a\0\x01\0" + head + framed + b"\0"


def gif(frames: list[bytes]) -> bytes:
    return b"GIF89a" + struct.pack("<HHB2x", 120, 90, 0x81) + bytes(12) + b"".join(frames) + b";"


def pack_bits(row: bytes, shortest_run: int) -> bytes:
    """`row` has at most 128 bytes."""
    runs = [bytes(run) for _, run in groupby(row)]
    stream = b""
    for is_run, group in groupby(runs, lambda run: len(run) >= shortest_run):
        if is_run:
            stream += b"".join(bytes([257 - len(run), run[0]]) for run in group)
        else:
            copied = b"".join(group)
            stream += bytes([len(copied) - 1]) + copied
    return stream


def tiff(order: str, pages: list[tuple[dict[int, int], list[bytes]]]) -> bytes:
    """Each page is its tags and at least two strips."""
    file, link = bytearray(b"II*\0...." if order == "<" else b"MM\0*...."), 4
    for tags, strips in pages:
        offsets = []
        for strip in strips:
            offsets.append(len(file))
            file += strip
        tables = {273: len(file), 279: len(file) + 4 * len(strips)}
        file += pack(offsets + [len(strip) for strip in strips], order + "I")
        struct.pack_into(order + "I", file, link, len(file))
        file += struct.pack(order + "H", len(tags) + len(tables))
        for tag, value in sorted((tags | tables).items()):
            file += struct.pack(order + "HHII", tag, 4, len(strips) if tag in tables else 1, value)
        link = len(file)
        file += bytes(4)
    return bytes(file)


def shaded_page(
    kind: str, channels: int, planar: bool, code: int, packer: Callable[[bytes], bytes]
) -> tuple[dict[int, int], list[bytes]]:
    """Differences of 21 by 16 pixels, in two strips to a plane."""
    bits = 8 * struct.calcsize(kind)
    samples = shades(channels, 2**bits // 9 + 150)
    planes = [samples[channel::channels] for channel in range(channels)] if planar else [samples]
    step, strips = 1 if planar else channels, []
    for plane in planes:
        left = [plane[at - step] if at % (21 * step) >= step else 0 for at in range(len(plane))]
        differences = [(value - other) % 2**bits for value, other in zip(plane, left, strict=True)]
        stored = pack(differences, kind.upper())
        strips += [packer(stored[: len(stored) // 2]), packer(stored[len(stored) // 2 :])]
    tags = {256: 21, 257: 16, 258: bits, 259: code, 277: channels, 278: 8, 284: 1 + planar}
    return tags | {317: 2, 339: 1 + kind.islower()}, strips


def files() -> Files:
    letters = [bytes(row) for row in text(1, 60, 40)]
    few = [bytes(value // 64 for value in row) for row in letters]
    grainy = bytes(shades(1, 250, 120, 90))
    rows = [grainy[start : start + 120] for start in range(0, len(grainy), 120)]
    frames = [
        frame(letters, Lzw(), (255,)),
        frame(letters, Lzw(periods=(150, 60), padding="1"), (90, 90, 7), interlaced=True),
        frame(few, Lzw(literal_bits=2), (254,)),
        frame(few[:9], Lzw(literal_bits=5, periods=(30,), longest=1), (255,)),
    ]
    yield "gifs/animated.gif", gif(frames)
    yield "gifs/clears-late.gif", gif([frame(rows, Lzw(periods=(4200,)), (255,))])

    lzw = Lzw(big_endian=True)
    pages = [shaded_page("<B", 3, False, 5, lzw), shaded_page("<h", 2, True, 5, Lzw())]
    yield "packed-tiffs/lzw.tif", tiff("<", pages)
    pages = [shaded_page(">H", 3, True, 8, zlib.compress), shaded_page(">b", 5, False, 5, lzw)]
    yield "packed-tiffs/zlib.tif", tiff(">", pages)
    tags = {256: 60, 257: 40, 258: 8, 259: 32773, 278: 20}
    halves = [(letters[:20], 2), (letters[20:], 3)]
    strips = [b"".join(pack_bits(row, shortest) for row in half) for half, shortest in halves]
    yield "packed-tiffs/packbits.tif", tiff("<", [(tags, strips)])
