#!/usr/bin/env python3
"""A second reader of arc archives, which follows format-spec/ and shares no code with `arc`.

It lists any archive that is not encrypted. It extracts the files whose blocks are `store`, `lzma`,
`huffman` without a model, or `arith` with the model `static`. It is written to be read, not to be
fast: it holds the archive in memory, and stops at a damaged record rather than salvage.

Exit status: 0 all done; 1 an entry was not extracted, or the archive is unfinished; 2 failed.
"""

import argparse
import json
import sys
from pathlib import Path

from fields import Damaged, Refusal
from generations import Archive
from restore import Restorer
from tables import SYMLINK, Entry

TYPE_NAMES = ("file", "dir", "symlink", "fifo", "char-device", "block-device")


def describe(entry: Entry, archive: Archive) -> dict[str, object]:
    """The fields of `arc list --json`."""
    content = entry.content
    numbers = {extent.block for extent in content.extents} if content else set()
    pipelines = {archive.blocks[number].pipeline for number in numbers & archive.blocks.keys()}
    return {
        **name_fields("path", entry.path),
        "type": TYPE_NAMES[entry.type],
        "size": content.size() if content else 0,
        "codec": ",".join(sorted(pipelines)) or None,
        "lossy": content.lossy if content else False,
        "mode": entry.mode,
        "uid": entry.owner.uid,
        "gid": entry.owner.gid,
        **name_fields("user", entry.owner.user),
        **name_fields("group", entry.owner.group),
        "mtime": entry.seconds,
        "mtime_nanos": entry.nanoseconds,
        "crc32": content.crc if content else None,
        "link_group": f"{entry.link_group:016x}" if entry.link_group else None,
        **(name_fields("target", entry.target) if entry.type == SYMLINK else {}),
        **({"device": entry.device} if entry.device else {}),
    }


def name_fields(field: str, name: bytes) -> dict[str, str]:
    text = name.decode(errors="replace")
    return {field: text} if text.encode() == name else {field: text, f"{field}_hex": name.hex()}


def list_entries(archive: Archive) -> int:
    for path in sorted(archive.entries, key=lambda path: path.split(b"/")):
        print(json.dumps(describe(archive.entries[path], archive)))
    return 0


def extract(archive: Archive, destination: Path) -> int:
    status = 0
    for path, error in Restorer(archive, destination).restore_all():
        report(f"cannot extract {path.decode(errors='backslashreplace')!r}", error)
        status = 1
    return status


def report(what: str, error: Exception) -> None:
    verdict = "damaged: " if isinstance(error, Damaged) else ""
    print(f"error: {what}: {verdict}{error}", file=sys.stderr)


def main(command_line: list[str]) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("verb", choices=["list", "extract"])
    parser.add_argument("archive", type=Path)
    parser.add_argument("dir", type=Path, nargs="?", default=Path(), help="where to extract to")
    parser.add_argument("--generation", type=int, metavar="N", help="from 1; default: the latest")
    arguments = parser.parse_intermixed_args(command_line)
    verb = arguments.verb
    try:
        archive = Archive(arguments.archive.read_bytes(), arguments.generation)
        status = list_entries(archive) if verb == "list" else extract(archive, arguments.dir)
    except (Refusal, OSError) as error:
        report(f"cannot {verb} {arguments.archive}", error)
        return 2
    if archive.is_unfinished:
        print(f"error: {arguments.archive} ends in an unfinished generation", file=sys.stderr)
        return 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
