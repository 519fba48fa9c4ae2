"""Ends an archive with a record of an unknown kind, which a reader may skip."""

import struct
import sys
import zlib
from pathlib import Path

SYNC = b"\xa7\xc3rc"
FIELDS = struct.Struct("<4sBBQIII")
UNKNOWN_KIND = 200
LAST = 2


def record(kind: int, flags: int, sequence: int, number: int, mask: int, payload: bytes) -> bytes:
    head = FIELDS.pack(SYNC, kind, flags, sequence, number, len(payload), mask)
    crcs = [struct.pack("<I", zlib.crc32(covered)) for covered in (head, head + payload)]
    return head + crcs[0] + payload + crcs[1]


def main(path: Path) -> None:
    archive = path.read_bytes()
    start = archive.rindex(SYNC)
    _, kind, flags, sequence, number, _, mask = FIELDS.unpack_from(archive, start)
    commit = record(kind, flags & ~LAST, sequence, number, mask, archive[start + 30 : -4])
    unknown = record(UNKNOWN_KIND, LAST, sequence + 1, number, 0, b"from a later version")
    path.write_bytes(archive[:start] + commit + unknown)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
