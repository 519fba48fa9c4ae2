"""SPEC.md, "Tables"."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from fields import Damaged, Fields, require

FILE, FOLDER, SYMLINK, FIFO, CHARACTER_DEVICE, BLOCK_DEVICE, REMOVAL, COPY = range(8)
TYPE_BITS, LOSSY, LINKED, ATTRIBUTES = 0x1F, 0x20, 0x40, 0x80
COLUMNS = [
    "owners",
    "tags",
    "paths",
    "access",
    "times",
    "places",
    "lengths",
    "crcs",
    "extras",
    "blocks",
]
HOLE = 0

U32 = 2**32 - 1
MAX_ROWS = 65536
MAX_EXTENTS = 1 << 21
MAX_ATTRIBUTES = 1 << 20
MAX_FILE_LEN = 2**63 - 1


class Owner(NamedTuple):
    uid: int = 0
    gid: int = 0
    user: bytes = b""
    group: bytes = b""


NO_OWNER = Owner()


class Extent(NamedTuple):
    block: int
    offset: int
    length: int


class Content(NamedTuple):
    extents: tuple[Extent, ...]
    crc: int
    lossy: bool

    def size(self) -> int:
        return sum(extent.length for extent in self.extents)

    def first_block(self) -> int:
        return next((extent.block for extent in self.extents if extent.block != HOLE), HOLE)


@dataclass(unsafe_hash=True)
class Entry:
    path: bytes
    type: int
    content: Content | None = None
    target: bytes = b""
    device: tuple[int, int] | None = None
    mode: int = 0
    owner: Owner = NO_OWNER
    seconds: int = 0
    nanoseconds: int = 0
    link_group: int = 0
    attributes: tuple[tuple[bytes, bytes], ...] = ()


class BlockRow(NamedTuple):
    number: int
    offset: int
    decoded_len: int
    params_len: int
    data_len: int
    decode_memory: int
    pipeline: str


class Table:
    """The `entries` and `blocks` of a decoded table."""

    def __init__(self, decoded: bytes) -> None:
        fields = Fields(decoded, "a table")
        owner_count, entry_count, block_count = (fields.uint(MAX_ROWS) for _ in range(3))
        self.columns = {name: Fields(fields.sized(), f"the column {name}") for name in COLUMNS}

        self.previous_seconds = self.previous_block = 0
        self.previous_ends: dict[int, int] = {}
        self.previous_content: Content | None = None
        self.extents_left, self.attributes_left = MAX_EXTENTS, MAX_ATTRIBUTES

        self.owners = [self.read_owner() for _ in range(owner_count)]
        self.entries = [self.read_entry() for _ in range(entry_count)]
        self.blocks = [self.read_block_row() for _ in range(block_count)]
        for column in self.columns.values():
            column.finish()

    def read_owner(self) -> Owner:
        owners = self.columns["owners"]
        return Owner(owners.uint(U32), owners.uint(U32), owners.name(), owners.name())

    def read_entry(self) -> Entry:
        extras = self.columns["extras"]
        tag = self.columns["tags"].fixed(1)
        entry = Entry(self.columns["paths"].name(), tag & TYPE_BITS)
        if entry.type == FILE:
            entry.content = self.previous_content = self.read_content(bool(tag & LOSSY))
        elif entry.type == COPY:
            entry.type, entry.content = FILE, self.previous_content
            require(entry.content and len(entry.content.extents) == 1, "a copy has no original")
        elif entry.type == SYMLINK:
            entry.target = extras.name()
        elif entry.type in (CHARACTER_DEVICE, BLOCK_DEVICE):
            entry.device = extras.uint(U32), extras.uint(U32)
        elif entry.type == REMOVAL:
            return entry
        elif entry.type not in (FOLDER, FIFO):
            raise Damaged(f"an entry has the unknown type {entry.type}")

        entry.mode, entry.owner = self.read_access()
        entry.seconds, entry.nanoseconds = self.read_time()
        if tag & LINKED:
            entry.link_group = extras.uint()
        if tag & ATTRIBUTES:
            count = extras.uint(self.attributes_left)
            self.attributes_left -= count
            entry.attributes = tuple((extras.name(), extras.sized()) for _ in range(count))
        return entry

    def read_access(self) -> tuple[int, Owner]:
        access = self.columns["access"]
        return access.uint(0o7777), self.owners[access.uint(len(self.owners) - 1)]

    def read_time(self) -> tuple[int, int]:
        times = self.columns["times"]
        self.previous_seconds = (self.previous_seconds + times.signed() + 2**63) % 2**64 - 2**63
        return self.previous_seconds, times.uint(10**9 - 1)

    def read_content(self, lossy: bool) -> Content:
        count = self.columns["places"].uint(self.extents_left)
        self.extents_left -= count
        extents = tuple(self.read_extent() for _ in range(count))
        content = Content(extents, self.columns["crcs"].fixed(4), lossy)
        require(content.size() <= MAX_FILE_LEN, "a file is too long")
        return content

    def read_extent(self) -> Extent:
        places = self.columns["places"]
        block = self.previous_block = self.previous_block + places.signed()
        offset = 0 if block == HOLE else self.previous_ends.get(block, 0) + places.signed()
        require(0 <= block <= U32 and offset >= 0, "an extent has an impossible place")
        length = self.columns["lengths"].uint()
        self.previous_ends[block] = offset + length
        return Extent(block, offset, length)

    def read_block_row(self) -> BlockRow:
        blocks = self.columns["blocks"]
        number, offset, decoded_len, params_len, data_len, memory = (
            blocks.uint() for _ in range(6)
        )
        pipeline = blocks.name().decode("latin-1")
        require(re.fullmatch("[!-~]*", pipeline), "a block's pipeline is not printable")
        return BlockRow(number, offset, decoded_len, params_len, data_len, memory, pipeline)
