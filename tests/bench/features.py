#!/usr/bin/env python3
"""Measures what the comparison of folders does not: scale, cores, trials, add, parity, encryption.

Run it on an otherwise idle machine with 15 GB of free space.
"""

import argparse
import contextlib
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from tools import binary, timed

MIB = 1 << 20
# A key whose secret half nobody has: encrypting to it costs no key derivation.
RECIPIENT = "age10jq93yv8gsm2qgke7tzdpt0nwfdscg5r3n3fcnnlyzu8ad2cvuss78fvhn"


class Bench:
    """Runs commands in a scratch folder. They see $ARC, and the folder under test as $IN."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.scratch = folder, scratch
        self.env = os.environ | {"ARC": binary(), "IN": str(folder)}

    def run(self, command: str, runs: int = 1, before: str = "rm -f a*") -> tuple[float, int]:
        """The least seconds of some runs, and that run's peak MB."""

        def once() -> tuple[float, int]:
            subprocess.run(["bash", "-c", f"{before}; sync"], cwd=self.scratch, check=True)
            return timed(command, self.scratch, self.env)

        return min(once() for _ in range(runs))

    def size(self, name: str = "a") -> int:
        return (self.scratch / name).stat().st_size

    def write_noise(self, name: str, mebibytes: int, start: bytes = b"") -> None:
        with (self.scratch / name).open("wb") as file:
            file.write(start)
            while file.tell() < mebibytes * MIB:
                file.write(os.urandom(min(16 * MIB, mebibytes * MIB - file.tell())))


def noise(bench: Bench) -> str:
    """512 MiB of noise at the default level."""
    bench.write_noise("noise", 512)
    peer, _ = bench.run("tar -cf - noise | zstd -3 >a", runs=2)
    ours, _ = bench.run('"$ARC" create a noise', runs=2)
    return f"{bench.size() - 512 * MIB} bytes larger; {ours:.2f} s, tar | zstd -3 {peer:.2f} s"


def huge(bench: Bench) -> str:
    """A 5 GiB file: the folder's files with their bytes renamed, up to 256 MiB, and then noise."""
    files = sorted(path for path in bench.folder.rglob("*") if path.is_file())
    start = b"".join(path.read_bytes() for path in files)[: 256 * MIB]
    bench.write_noise(
        "huge", 5120, start.translate(bytes(random.Random(1).sample(range(256), 256)))
    )
    del start  # A child's peak memory starts from that of this process.
    peaks = []
    for level in (1, 5):
        _, create = bench.run(f'"$ARC" create -j2 -l{level} a huge')
        _, test = bench.run('"$ARC" test -j2 a', before="true")
        peaks.append(f"level {level}: {create} MB to create, {test} MB to read")
    return "; ".join(peaks)


def many(bench: Bench) -> str:
    """A hundred thousand small files, and a million. Root also times a cold cache."""
    for index in range(1_000_000):
        folder = bench.scratch / "many" / str(index // 100_000) / str(index // 1000)
        if index % 1000 == 0:
            folder.mkdir(parents=True)
        (folder / f"{index}.txt").write_text(f"record {index} {index * 7919 % 100_003}\n" * 8)
    results = []
    for level, name in ((1, "many/0"), (1, "many"), (5, "many")):
        seconds, peak = bench.run(f'"$ARC" create -l{level} a {name}', runs=2)
        results.append(f"{name} at level {level}: {seconds:.1f} s, {peak} MB")
    if os.geteuid() == 0:
        cold = "rm -f a; sync; echo 3 >/proc/sys/vm/drop_caches"
        ours, _ = bench.run('"$ARC" create -l1 a many/0', runs=3, before=cold)
        peer, _ = bench.run("tar -cf - many/0 | zstd -3 >a", runs=3, before=cold)
        results.append(f"many/0 from a cold cache: {ours:.1f} s, tar | zstd -3 {peer:.1f} s")
    return "; ".join(results)


def threads(bench: Bench) -> str:
    """The busiest thread's share of the processor time, with -j 16."""
    shares = []
    for level in (1, 5):
        command = [binary(), "create", "-qf", "-j16", f"-l{level}", "a", str(bench.folder)]
        nanoseconds: dict[str, int] = {}
        with subprocess.Popen(command, cwd=bench.scratch) as child:
            while child.poll() is None:
                with contextlib.suppress(OSError, IndexError):  # Threads come and go.
                    for task in Path(f"/proc/{child.pid}/task").iterdir():
                        nanoseconds[task.name] = int((task / "schedstat").read_text().split()[0])
                time.sleep(0.005)
        share = max(nanoseconds.values()) / sum(nanoseconds.values())
        shares.append(f"level {level}: {share:.1%}")
    return "; ".join(shares)


def cores(bench: Bench) -> str:
    """The default level on one core and on two."""
    one, two = (bench.run(f'taskset -c {cpus} "$ARC" create a "$IN"')[0] for cpus in ("0", "0,1"))
    return f"{one:.1f} s and {two:.1f} s: {one / two:.2f} times as fast; {bench.size()} bytes"


def trial(bench: Bench) -> str:
    """Sampled trials against full ones."""
    sizes = []
    for mode in ("sample", "full"):
        bench.run(f'"$ARC" create --trial {mode} a "$IN"')
        sizes.append(bench.size())
    return f"{sizes[0]} and {sizes[1]} bytes: {sizes[0] / sizes[1] - 1:+.2%}"


def add(bench: Bench) -> str:
    """Adding the folder, unchanged, for the second time."""
    peer, _ = bench.run('tar -cf - "$IN" | zstd -3 >a', runs=3)
    bench.run('"$ARC" create -l1 first "$IN" && "$ARC" add first "$IN"')
    ours, _ = bench.run('"$ARC" add a "$IN"', runs=3, before="cp first a")
    return f"{bench.size() - bench.size('first')} bytes, {ours:.2f} s; tar | zstd -3 {peer:.2f} s"


def parity(bench: Bench) -> str:
    """Level 1 with 5% of parity, against par2 on the plain archive."""
    ours, _ = bench.run('"$ARC" create -l1 --recovery 5% a "$IN"', runs=3)
    plain, _ = bench.run('"$ARC" create -l1 a "$IN"', runs=3)
    peer, _ = bench.run("par2 create -r5 a.par2 a.arc", before="mv a a.arc")
    return f"{ours:.2f} s with it and {plain:.2f} s without; par2 create -r5 {peer:.2f} s"


def encryption(bench: Bench) -> str:
    """Level 1 with and without encryption."""
    sealed, _ = bench.run(f'"$ARC" create -l1 --recipient {RECIPIENT} a "$IN"', runs=3)
    plain, _ = bench.run('"$ARC" create -l1 a "$IN"', runs=3)
    return f"{sealed:.2f} s and {plain:.2f} s: {sealed / plain - 1:+.0%}"


MEASURES: dict[str, Callable[[Bench], str]] = {
    measure.__name__: measure
    for measure in (noise, huge, many, threads, cores, trial, add, parity, encryption)
}


def main() -> None:
    listing = "\n".join(f"  {name:11} {it.__doc__}" for name, it in MEASURES.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("measures", nargs="+", choices=MEASURES, metavar="MEASURE")
    args = parser.parse_args()
    for name in args.measures:
        with tempfile.TemporaryDirectory() as scratch:
            result = MEASURES[name](Bench(args.folder.resolve(), Path(scratch)))
        print(f"{name}: {result}", flush=True)


if __name__ == "__main__":
    main()
