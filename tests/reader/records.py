"""SPEC.md, "Header" and "Records"."""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from fields import Refusal, require

MAGIC = b"\x8aARC\r\n\x1a\n"
HEADER = struct.Struct("<8sIII")
ENCRYPTED = 1

SYNC = b"\xa7\xc3rc"
RECORD_HEADER = struct.Struct("<4sBBQII4s")
CRC_LEN = 4
MAX_PAYLOAD_LEN = 512 << 20
DATA, ENTRIES, INDEX, COMMIT, DECODER, KEY, PARITY, RESUMED, PRUNED = KINDS = range(1, 10)
REQUIRED, LAST = 1, 2


class Record(NamedTuple):
    start: int
    end: int
    kind: int
    flags: int
    number: int
    mask: bytes
    stored: memoryview

    def payload(self) -> bytes:
        length = len(self.stored)
        mask = (self.mask * (length // 4 + 1))[:length]
        unmasked = int.from_bytes(self.stored, "big") ^ int.from_bytes(mask, "big")
        return unmasked.to_bytes(length, "big")


def check_header(archive: bytes) -> None:
    if not archive.startswith(MAGIC):
        raise Refusal("it is not an arc archive")
    require(len(archive) >= HEADER.size, "the header is cut short")
    _, version, features, crc = HEADER.unpack_from(archive)
    require(zlib.crc32(archive[: HEADER.size - CRC_LEN]) == crc, "the header fails its CRC")
    if version != 1 or features & ~ENCRYPTED:
        raise Refusal(f"it has version {version} and features {features:#x}: upgrade the reader")
    if features & ENCRYPTED:
        raise Refusal("it is encrypted, and this reader cannot decrypt")


def walk(archive: bytes) -> Iterator[Record]:
    """Checks and yields each record, up to the end of the file or one that the end cuts short."""
    check_header(archive)
    view = memoryview(archive)
    start, expected_sequence = HEADER.size, 0
    while (payload_start := start + RECORD_HEADER.size + CRC_LEN) <= len(archive):
        what = f"the record at byte {start}"
        sync, kind, flags, sequence, number, length, mask = RECORD_HEADER.unpack_from(view, start)
        header_crc = zlib.crc32(view[start : start + RECORD_HEADER.size])
        is_sound = sync == SYNC and header_crc == crc_before(view, payload_start)
        require(is_sound, f"the header of {what} fails its CRC")
        require(not flags & ~(REQUIRED | LAST), f"{what} has unknown flags")
        require(sequence == expected_sequence, f"{what} is out of sequence")
        require(length <= MAX_PAYLOAD_LEN, f"{what} is too long")

        end = payload_start + length + CRC_LEN
        if end > len(archive):
            return
        stored = view[payload_start : end - CRC_LEN]
        require(zlib.crc32(stored, header_crc) == crc_before(view, end), f"{what} fails its CRC")
        if kind not in KINDS and flags & REQUIRED:
            raise Refusal(f"{what} is of the unknown kind {kind}: upgrade the reader")
        yield Record(start, end, kind, flags, number, mask, stored)
        start, expected_sequence = end, sequence + 1


def crc_before(archive: memoryview, end: int) -> int:
    return int.from_bytes(archive[end - CRC_LEN : end], "little")
