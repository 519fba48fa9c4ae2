"""Small tar, cpio and ar archives."""

import io
import random
import tarfile
from collections.abc import Iterator

Members = list[tuple[str, bytes]]


def members() -> Members:
    chance = random.Random(1)
    words = [b"header ", b"member ", b"padding ", b"checksum\n"]
    names = ["top/a", "top/sub/b", "top/sub/deep/c", "top/d", "top/" + "long-" * 24 + "/e"]
    found = [(name, b"".join(chance.choices(words, k=chance.randrange(30, 60)))) for name in names]
    return [*found, ("top/copy", found[0][1]), ("top/table", bytes(range(32)) * 9)]


def tar(dialect: int) -> bytes:
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=dialect) as archive:
        link = tarfile.TarInfo("top/link")
        link.type, link.linkname = tarfile.SYMTYPE, "sub/b"
        archive.addfile(link)
        for index, (name, content) in enumerate(members()):
            info = tarfile.TarInfo(name)
            info.size, info.uid, info.uname = len(content), index // 3, f"user{index // 3}"
            info.mtime = 1_000_000_000 + 50 * (index % 3) + index % 2 / 4
            archive.addfile(info, io.BytesIO(content))
    return out.getvalue()


def padded(data: bytes, unit: int, filler: bytes = b"\0") -> bytes:
    return data + filler * (-len(data) % unit)


def newc(digits: str) -> bytes:
    out = b""
    for inode, (name, content) in enumerate([*members(), ("TRAILER!!!", b"")]):
        fields = [inode, 0o100644, 0, 0, 1, 10**9, len(content), 8, 1, 0, 0, len(name) + 1, 0]
        header = "070701" + "".join(format(field, digits) for field in fields)
        out += padded(f"{header}{name}\0".encode(), 4) + padded(content, 4)
    return padded(out, 512)


def odc() -> bytes:
    out = b""
    for inode, (name, content) in enumerate([*members(), ("TRAILER!!!", b"")]):
        header = f"070707000010{inode:06o}100644{1 << 18:024o}{10**9:011o}{len(name) + 1:06o}"
        out += f"{header}{len(content):011o}{name}\0".encode() + content
    return out


def ar() -> bytes:
    out = b"!<arch>\n"
    for index, (name, content) in enumerate(members()):
        header = (
            f"{name[-12:] + '/':16}{10**9 - index:<12}0     0     644     {len(content):<10}`\n"
        )
        out += header.encode() + padded(content, 2, b"\n")
    return out


def files() -> Iterator[tuple[str, bytes]]:
    yield "archives/ustar.tar", tar(tarfile.USTAR_FORMAT)
    yield "archives/gnu.tar", tar(tarfile.GNU_FORMAT)
    yield "archives/pax.tar", tar(tarfile.PAX_FORMAT)
    yield "archives/upper.cpio", newc("08X")
    yield "archives/lower.cpio", newc("08x")
    yield "archives/odc.cpio", odc()
    yield "archives/library.a", ar()
