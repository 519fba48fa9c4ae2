"""SPEC.md, "Commits" and "Carried decoders": from records to the content of a generation."""

from collections.abc import Iterator
from typing import NamedTuple

from blocks import decode_metadata, read_codec
from checksums import blake3
from fields import Damaged, Fields, Refusal, require
from records import (
    COMMIT,
    DATA,
    DECODER,
    ENTRIES,
    HEADER,
    INDEX,
    KEY,
    KINDS,
    LAST,
    PRUNED,
    RESUMED,
    Record,
    walk,
)
from tables import FOLDER, MAX_ROWS, REMOVAL, Entry, Table

COUNTED_KINDS = (DATA, ENTRIES, INDEX, DECODER)
DIGEST_LEN = 16
MAX_RECOVERY = 65535


class Generation(NamedTuple):
    start: int
    records: list[Record]
    commit: Record

    def of_kind(self, *kinds: int) -> dict[int, Record]:
        """Records by their offset from the start of the generation."""
        return {each.start - self.start: each for each in self.records if each.kind in kinds}


class Block(NamedTuple):
    record: Record
    pipeline: str


class Archive:
    """The `entries` and `blocks` of one generation, by default the latest."""

    def __init__(self, archive: bytes, wanted: int | None) -> None:
        generations = list(committed(walk(archive)))
        require(generations, "no generation has a commit")
        numbers = [generation.commit.number for generation in generations]
        if wanted is not None and wanted not in numbers:
            raise Refusal(f"it has no generation {wanted}: the latest is {numbers[-1]}")

        final = generations[-1].records[-1]
        self.is_unfinished = final.end < len(archive) or not final.flags & LAST
        self.entries: dict[bytes, Entry] = {}
        self.blocks: dict[int, Block] = {}
        previous = None
        for generation in generations[: numbers.index(wanted or numbers[-1]) + 1]:
            tables = read_index(generation)
            check_commit(generation, sum(len(table.entries) for table in tables), previous)
            for table in tables:
                self.apply(table, generation.of_kind(DATA))
            previous = generation.commit

    def apply(self, table: Table, data_records: dict[int, Record]) -> None:
        for row in table.blocks:
            is_there = row.offset in data_records and data_records[row.offset].number == row.number
            require(is_there, f"block {row.number} is not where the index says")
            require(row.number not in self.blocks, f"two blocks have the number {row.number}")
            self.blocks[row.number] = Block(data_records[row.offset], row.pipeline)
        for entry in table.entries:
            if entry.type == REMOVAL or (entry.type == FOLDER and not entry.path):
                self.entries.pop(entry.path, None)
            else:
                self.entries[entry.path] = entry


def committed(records: Iterator[Record]) -> Iterator[Generation]:
    start, number = HEADER.size, 1
    members: list[Record] = []
    commit = None
    for record in records:
        what = f"the record at byte {record.start}"
        if record.kind == PRUNED:
            require(not members and len(record.stored) == 4, f"{what} is out of place")
            number += int.from_bytes(record.payload(), "little")
        if record.kind in KINDS and record.kind != DATA:
            require(record.number == number, f"{what} has the wrong number")
        may_follow_commit = record.kind not in (*COUNTED_KINDS, COMMIT, KEY, RESUMED)
        require(not commit or may_follow_commit, f"{what} follows its generation's commit")
        members.append(record)
        if record.kind == COMMIT:
            commit = record
        if record.flags & LAST:
            if not commit:
                raise Damaged(f"generation {number} ends without a commit")
            yield Generation(start, members, commit)
            start, number, members, commit = record.end, number + 1, [], None
    if commit:
        yield Generation(start, members, commit)


def read_index(generation: Generation) -> list[Table]:
    return [Table(decode_metadata(each.payload())) for each in generation.of_kind(INDEX).values()]


def check_commit(generation: Generation, entry_count: int, previous: Record | None) -> None:
    """Walking has found all that a commit points to, so each of its fields can be checked."""
    fields = Fields(generation.commit.payload(), f"commit {generation.commit.number}")

    def expect(name: str, found: object, expected: object) -> None:
        require(found == expected, f"{fields.what} has {name} {found!r}, and not {expected!r}")

    offset = generation.commit.start - generation.start
    index, decoders = generation.of_kind(INDEX), generation.of_kind(DECODER)
    expect("offset", fields.uint(), offset)
    expect("index_offset", fields.uint(), min(index, default=offset))
    expect("index_records", fields.uint(), len(index))
    expect("records", fields.uint(), len(generation.of_kind(*COUNTED_KINDS)))
    expect("entries", fields.uint(), entry_count)
    fields.uint(MAX_RECOVERY)
    expect("previous", fields.fixed(1), int(previous is not None))
    if previous:
        expect("distance", fields.uint(), generation.start - previous.start)
        expect("digest", fields.take(DIGEST_LEN), blake3(previous.payload())[:DIGEST_LEN])
    expect("decoders", {fields.uint() for _ in range(fields.uint(MAX_ROWS))}, set(decoders))
    if fields.position < len(fields.data) and fields.fixed(1):
        expect("a partial generation's salt", fields.fixed(1), 0)
    expect("pruned", read_pruned(fields), generation.commit.number - 1 - number_of(previous))
    for record in decoders.values():
        decoder = Fields(decode_metadata(record.payload()), "a carried decoder")
        read_codec(decoder)
        decoder.sized()  # The module, which this reader cannot run.


def number_of(commit: Record | None) -> int:
    return commit.number if commit else 0


def read_pruned(fields: Fields) -> int:
    """The details before it and after it are of no use to this reader."""
    if fields.position == len(fields.data):
        return 0
    if fields.fixed(1):
        fields.uint()  # The time.
    fields.sized()  # The comment.
    if fields.fixed(1):
        fields.fixed(1)  # The level.
    return fields.uint()
