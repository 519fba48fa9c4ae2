"""The archivers that are compared, and how one run of one is measured."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Tool(NamedTuple):
    """Shell commands that see $IN (a folder's name), $OUT (the archive) and $DEST."""

    create: str
    extract: str


class Result(NamedTuple):
    size: int
    create_s: float
    extract_s: float
    peak_mb: int


def through_tar(compress: str, decompress: str) -> Tool:
    return Tool(
        f'tar --sort=name -cf - "$IN" | {compress} >"$OUT"',
        f'{decompress} <"$OUT" | tar -C "$DEST" -xf -',
    )


def seven_zip(level: int) -> Tool:
    return Tool(f'7zz a -t7z -snl -mx{level} "$OUT" "$IN"', '7zz x -snld20 -o"$DEST" "$OUT"')


def arc(level: int) -> Tool:
    return Tool(f'"$ARC" create -l {level} "$OUT" "$IN"', '"$ARC" extract "$OUT" -C "$DEST"')


TOOLS = {f"arc-{level}": arc(level) for level in range(10)} | {
    "zstd-3": through_tar("zstd -T0 -3", "zstd -d"),
    "zstd-19": through_tar("zstd -T0 -19 --long=27", "zstd -d --long=27"),
    "xz-6": through_tar("xz -T0 -6", "xz -T0 -d"),
    "bzip3": through_tar('bzip3 -e -j "$(nproc)"', 'bzip3 -d -j "$(nproc)"'),
    "7z-5": seven_zip(5),
    "7z-9": seven_zip(9),
    "zpaq-5": Tool('zpaq a "$OUT" "$IN" -m5', 'zpaq x "$OUT" -to "$DEST"'),
}


def binary() -> str:
    """$ARC, or else the release build of this checkout."""
    built = Path(__file__).resolve().parents[2] / "target/release/arc"
    return os.environ.get("ARC", str(built))


def timed(command: str, cwd: Path, env: dict[str, str]) -> tuple[float, int]:
    """Wall seconds of a command, and the peak MB of its largest process."""
    with tempfile.TemporaryFile() as log:
        start = time.monotonic()
        shell = ["bash", "-o", "pipefail", "-c", command]
        child = subprocess.Popen(shell, cwd=cwd, env=env, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            log.seek(0)
            sys.exit(f"failed: {command}\n{log.read().decode(errors='replace')[-600:]}")
        return time.monotonic() - start, usage.ru_maxrss // 1024


def measure(name: str, folder: Path) -> Result:
    """Archives and restores `folder`, and stops everything if it comes back different."""
    scratch = Path(tempfile.mkdtemp())
    try:
        archive, dest = scratch / "archive.out", scratch / "dest"
        dest.mkdir()
        paths = {"ARC": binary(), "IN": folder.name, "OUT": str(archive), "DEST": str(dest)}
        create_s, create_mb = timed(TOOLS[name].create, folder.parent, os.environ | paths)
        extract_s, extract_mb = timed(TOOLS[name].extract, folder.parent, os.environ | paths)
        compare = ["diff", "-rq", "--no-dereference", str(folder), str(dest / folder.name)]
        diff = subprocess.run(compare, capture_output=True, check=False)
        lines = (diff.stdout + diff.stderr).decode(errors="replace").splitlines()
        if name.startswith("zpaq"):  # zpaq stores no symbolic links
            lines = [line for line in lines if not line.startswith(f"Only in {folder}")]
        if lines:
            sys.exit(f"{name} did not restore {folder.name}: {lines[0]}")
        return Result(archive.stat().st_size, create_s, extract_s, max(create_mb, extract_mb))
    finally:
        shutil.rmtree(scratch)
