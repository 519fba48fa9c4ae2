"""Every write to disk. Owners, set-ID bits and extended attributes are not restored."""

import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from blocks import decode_content
from checksums import crc32_of_zeros
from fields import Refusal, require
from generations import Archive
from tables import BLOCK_DEVICE, CHARACTER_DEVICE, FIFO, FOLDER, HOLE, SYMLINK, Content, Entry

# Decoded blocks that are kept. More take memory; fewer decode a block again for scattered files.
CACHED_BLOCKS = 4
NODE_TYPES = {FIFO: stat.S_IFIFO, CHARACTER_DEVICE: stat.S_IFCHR, BLOCK_DEVICE: stat.S_IFBLK}


class Restorer:
    def __init__(self, archive: Archive, destination: Path) -> None:
        self.archive = archive
        self.destination = destination
        self.block = lru_cache(CACHED_BLOCKS)(self.decode_block)
        self.link_sources: dict[Entry, bytes] = {}

    def restore_all(self) -> Iterator[tuple[bytes, Exception]]:
        """Restores what it can, and yields the path of all else with the reason."""
        self.destination.mkdir(parents=True, exist_ok=True)
        for entry in sorted(self.archive.entries.values(), key=restoring_order):
            try:
                with self.folder_of(entry.path) as (folder, name):
                    self.create(entry, folder, name)
                    set_metadata(entry, folder, name)
            except (Refusal, OSError, OverflowError) as error:
                yield entry.path, error

    @contextmanager
    def folder_of(self, path: bytes) -> Iterator[tuple[int, bytes]]:
        """Opens the folder that holds `path`, making it if need be, and following no link."""
        *parents, name = names = path.split(b"/")
        if any(each in (b"", b".", b"..") for each in names):
            raise Refusal("the path is unsafe")
        folder = os.open(self.destination, os.O_DIRECTORY)
        try:
            for parent in parents:
                outer, folder = folder, open_folder(folder, parent)
                os.close(outer)
            yield folder, name
        finally:
            os.close(folder)

    def create(self, entry: Entry, folder: int, name: bytes) -> None:
        identity = replace(entry, path=b"")
        if identity in self.link_sources:
            with self.folder_of(self.link_sources[identity]) as (source_folder, source):
                os.link(
                    source, name, src_dir_fd=source_folder, dst_dir_fd=folder, follow_symlinks=False
                )
        elif entry.content is not None:
            self.create_file(entry.content, folder, name)
        elif entry.type == FOLDER:
            os.close(open_folder(folder, name))
        elif entry.type == SYMLINK:
            os.symlink(entry.target, name, dir_fd=folder)
        else:
            device = os.makedev(*entry.device) if entry.device else 0
            os.mknod(name, NODE_TYPES[entry.type] | 0o600, device, dir_fd=folder)
        if entry.link_group and entry.type != FOLDER:
            self.link_sources.setdefault(identity, entry.path)

    def create_file(self, content: Content, folder: int, name: bytes) -> None:
        descriptor = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600, dir_fd=folder)
        try:
            with open(descriptor, "wb") as file:
                self.write_content(content, file)
        except BaseException:
            os.unlink(name, dir_fd=folder)
            raise

    def write_content(self, content: Content, file: BinaryIO) -> None:
        crc = 0
        for block, offset, length in content.extents:
            if block == HOLE:
                file.seek(length, os.SEEK_CUR)
                crc = crc32_of_zeros(length, crc)
            else:
                decoded = self.block(block)
                require(offset + length <= len(decoded), f"an extent runs past block {block}")
                piece = decoded[offset : offset + length]
                file.write(piece)
                crc = zlib.crc32(piece, crc)
        require(crc == content.crc, "the file fails its CRC")
        file.truncate()

    def decode_block(self, number: int) -> bytes:
        require(number in self.archive.blocks, f"there is no block {number}")
        return decode_content(self.archive.blocks[number].record.payload())


def restoring_order(entry: Entry) -> tuple[bool, int]:
    """Files block by block; then folders, innermost first, so that their times and modes last."""
    if entry.type == FOLDER:
        return True, -len(entry.path)
    return False, entry.content.first_block() if entry.content else HOLE


def open_folder(parent: int, name: bytes) -> int:
    with suppress(FileExistsError):
        os.mkdir(name, dir_fd=parent)
    return os.open(name, os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=parent)


def set_metadata(entry: Entry, folder: int, name: bytes) -> None:
    if entry.type != SYMLINK:
        os.chmod(name, entry.mode & ~(stat.S_ISUID | stat.S_ISGID), dir_fd=folder)
    time = entry.seconds * 10**9 + entry.nanoseconds
    os.utime(name, ns=(time, time), dir_fd=folder, follow_symlinks=False)
