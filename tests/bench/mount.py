#!/usr/bin/env python3
"""Times reading all of a mounted archive, against extracting it and against squashfuse.

Each run has a fresh mount, and is timed from the start of the mount to the last byte. Run it on an
otherwise idle machine with fuse3, squashfuse and squashfs-tools.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from tools import binary, timed

# They run in the folder that has `mnt`, and see the folder under test as $IN. `tar` would not read
# what it writes to /dev/null.
WALKS = {
    "tar": "tar -cf /dev/zero mnt",
    "cat": "find mnt -type f -exec cat {} + >/dev/null",
    "sorted": "find mnt -type f -print0 | sort -z | xargs -0 cat >/dev/null",
    "cp": "cp -a mnt out",
    "diff": 'diff -r --no-dereference "$IN" mnt',
}


class Reading(NamedTuple):
    seconds: float
    # Of the process that serves the mount.
    peak_mb: int
    decoded: str


class Bench:
    def __init__(self, folder: Path, scratch: Path, runs: int) -> None:
        self.scratch, self.runs = scratch, runs
        self.env = os.environ | {"ARC": binary(), "IN": str(folder)}
        (scratch / "mnt").mkdir()

    def run(self, command: str) -> float:
        return timed(command, self.scratch, self.env)[0]

    def clear(self) -> None:
        shutil.rmtree(self.scratch / "out", ignore_errors=True)
        os.sync()

    def extract(self) -> float:
        def once() -> float:
            self.clear()
            return self.run('"$ARC" extract a.arc -C out')

        return min(once() for _ in range(self.runs))

    def read(self, server: list[str], walk: str) -> Reading:
        return min(self.read_once(server, walk) for _ in range(self.runs))

    def read_once(self, server: list[str], walk: str) -> Reading:
        self.clear()
        start = time.monotonic()
        child = subprocess.Popen(server, cwd=self.scratch, stderr=subprocess.PIPE, text=True)
        try:
            while not (self.scratch / "mnt").is_mount():
                if child.poll() is not None:
                    sys.exit(f"failed: {' '.join(server)}\n{child.communicate()[1]}")
                time.sleep(0.001)
            self.run(walk)
            seconds = time.monotonic() - start
            status = Path(f"/proc/{child.pid}/status").read_text()
        finally:
            child.terminate()
            _, messages = child.communicate()
        peak_kb = int(status.partition("VmHWM:")[2].split()[0])
        decoded = re.search(r"decoded (\d+)", messages)
        return Reading(seconds, peak_kb // 1024, decoded[1] if decoded else "")


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def measure_level(bench: Bench, level: int, walks: list[str], peer: dict[str, float]) -> None:
    bench.run(f'"$ARC" create -f -l {level} a.arc -C "$IN" .')
    extract = bench.extract()
    mount = [binary(), "mount", "a.arc", "mnt"]
    tenth = ["--cache", str(max((bench.scratch / "a.arc").stat().st_size // 10, 1))]
    # The cache is a tenth of the archive as it is compressed, and so still less of its files.
    for name, options in (
        ("default", []),
        ("a tenth", tenth),
        ("a tenth, --spill 0", [*tenth, "--spill", "0"]),
    )[: 3 if level == 1 else 2]:
        for walk in walks[:1] if "--spill" in options else walks:
            seconds, peak_mb, decoded = bench.read(mount + options, WALKS[walk])
            squashfuse = f"{seconds / peer[walk]:.2f}" if level == 1 and peer else ""
            times = f"{seconds:.2f}", f"{extract:.2f}", f"{seconds / extract:.2f}"
            print_row(level, name, walk, *times, squashfuse, decoded, peak_mb)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--levels", type=int, nargs="+", default=[1, 5])
    parser.add_argument("--walks", nargs="+", choices=WALKS, default=list(WALKS))
    parser.add_argument("--runs", type=int, default=3, help="the quickest counts")
    parser.add_argument("--no-squashfuse", action="store_true")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        bench, peer = Bench(args.folder.resolve(), Path(scratch), args.runs), {}
        if 1 in args.levels and not args.no_squashfuse:
            bench.run('mksquashfs "$IN" a.sqfs -comp zstd -Xcompression-level 3')
            for walk in args.walks:
                peer[walk] = bench.read(["squashfuse", "-f", "a.sqfs", "mnt"], WALKS[walk]).seconds
            print("squashfuse:", ", ".join(f"{walk} {it:.2f} s" for walk, it in peer.items()), "\n")
        ratios = "Times extract", "Times squashfuse"
        print_row("Level", "Cache", "Walk", "Mount, s", "Extract, s", *ratios, "Decoded", "Peak MB")
        print_row("--:", "---", "---", *["--:"] * 6)
        for level in args.levels:
            measure_level(bench, level, args.walks, peer)


if __name__ == "__main__":
    main()
