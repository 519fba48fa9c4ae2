"""Files with deflate streams: each frame, method and form of content that `deflate` knows."""

import io
import struct
import subprocess
import zipfile
import zlib
from collections.abc import Callable

import pictures
from plain import Files, prose, words

GZIP, ZLIB = 31, 15


def deflate(
    content: bytes, frame: int, level: int = 6, memory: int = 8, strategy: int = 0
) -> bytes:
    packer = zlib.compressobj(level, zlib.DEFLATED, frame, memory, strategy)
    return packer.compress(content) + packer.flush()


class Pipe(io.BytesIO):
    """It cannot seek, so a ZIP writer puts the sizes after each entry."""

    def seek(self, offset: int, whence: int = 0) -> int:
        raise OSError


def zipped(file: io.BytesIO, members: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            method = zipfile.ZIP_STORED if name == "stored" else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def paeth(left: int, up: int, corner: int) -> int:
    return min(left, up, corner, key=lambda value: abs(left + up - corner - value))


PNG_FILTERS: list[Callable[[int, int, int], int]] = [
    lambda left, up, corner: 0,
    lambda left, up, corner: left,
    lambda left, up, corner: up,
    lambda left, up, corner: (left + up) // 2,
    paeth,
]


def png(width: int, height: int) -> bytes:
    def chunk(tag: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + tag + body + struct.pack(">I", zlib.crc32(tag + body))

    filtered, above = bytearray(), bytes(3 * width)
    for y, row in enumerate(pictures.rows(bytes(pictures.shades(3, 255, width, height)), height)):
        guesses = map(PNG_FILTERS[y % 5], bytes(3) + row, above, bytes(3) + above)
        filtered += bytes([y % 5, *((a - b) % 256 for a, b in zip(row, guesses, strict=True))])
        above = row
    stream = deflate(bytes(filtered), ZLIB, strategy=zlib.Z_FILTERED)
    head = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBB3x", width, height, 8, 2))
    return head + chunk(b"IDAT", stream[:500]) + chunk(b"IDAT", stream[500:]) + chunk(b"IEND", b"")


def font() -> bytes:
    def encrypt(content: bytes, key: int) -> bytes:
        result = bytearray()
        for byte in content:
            result.append(byte ^ key >> 8)
            key = ((key + result[-1]) * 52845 + 22719) % 65536
        return bytes(result)

    names = words(60).encode().split()
    glyphs = (
        b"/%s %d RD %s ND\n" % (name, 4 * len(name), encrypt(4 * name, 4330)) for name in names
    )
    private = encrypt(b"....dup /Private 8 dict\n" + b"".join(glyphs), 55665)
    return b"%!FontType1\ncurrentfile eexec\n" + private + b"0" * 64


def pdf() -> bytes:
    table, objects = b"", b""
    for number, name in enumerate(words(50).encode().split(), 10):
        table += b"%d %d " % (number, len(objects))
        objects += b"<< /Name /%s >>%s" % (name, b"\n" if number % 7 else b" ")
    streams = {
        b"": prose(2),
        b"/Type /ObjStm /First %d" % len(table): table + objects,
        b"/Width 64 /Height 48 /BitsPerComponent 8": bytes(pictures.shades(3, 255, 64, 48)),
        b"/Length1 30": font(),
    }
    form = b"%d 0 obj\n<< /Filter /FlateDecode %s >>\nstream\n%s\nendstream\nendobj\n"
    numbered = enumerate(streams.items(), 1)
    body = b"".join(form % (n, keys, deflate(content, ZLIB)) for n, (keys, content) in numbered)
    return b"%PDF-1.5\n" + body + b"%%EOF\n"


def files() -> Files:
    text = prose(4)
    members = {"prose": text, "stored": text[:300], "inner.gz": deflate(prose(2, seed=1), GZIP)}
    yield "deflated/levels.gz", b"".join(deflate(text, GZIP, level) for level in range(10))
    yield "deflated/wide-hash.gz", deflate(prose(12), GZIP, memory=9)
    yield "deflated/small-blocks.gz", deflate(prose(8), GZIP, memory=1)
    yield "deflated/fixed-codes.gz", deflate(text, GZIP, strategy=zlib.Z_FIXED)
    yield "deflated/cut-short.gz", deflate(prose(16), GZIP, memory=1)[:-300]
    other_encoder = ["7zz", "a", "-tgzip", "-mx1", "-si", "-so", "-an"]
    yield "deflated/corrected.gz", subprocess.check_output(other_encoder, input=prose(12))
    yield "deflated/plain.zip", zipped(io.BytesIO(), members)
    yield "deflated/descriptors.zip", zipped(Pipe(), members)
    yield "deflated/small.png", png(24, 20)
    yield "deflated/larger.png", png(64, 48)
    yield "deflated/paper.pdf", pdf()
