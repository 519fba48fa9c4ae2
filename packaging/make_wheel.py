"""Wraps the arc binary in a wheel, so that `pip install` puts it on the PATH."""

import argparse
import base64
import hashlib
import re
import stat
import zipfile
from pathlib import Path

NAME = "arc_archiver"
REPOSITORY = Path(__file__).resolve().parent.parent
LICENSES = ["LICENSE-APACHE", "LICENSE-MIT"]
# The oldest glibc that Rust supports is 2.17.
OLDEST_GLIBC_MINOR = 17
FIXED_TAGS = {
    "x86_64-pc-windows-gnu": "win_amd64",
    "aarch64-apple-darwin": "macosx_11_0_arm64",
    "x86_64-apple-darwin": "macosx_10_12_x86_64",
}


def platform_tag(target: str, binary: bytes) -> str:
    """Names the oldest system that runs the binary, so that pip refuses an older one."""
    machine = target.split("-")[0]
    if target in FIXED_TAGS:
        return FIXED_TAGS[target]
    if target.endswith("-linux-gnu"):
        needed = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", binary)]
        return f"manylinux_2_{max([OLDEST_GLIBC_MINOR, *needed])}_{machine}"
    if "-linux-" in target:
        return f"linux_{machine}"
    raise SystemExit(f"cannot make a wheel for {target}: its platform tag is not known")


def metadata(version: str) -> str:
    fields = [
        "Metadata-Version: 2.4",
        "Name: arc-archiver",
        f"Version: {version}",
        "Summary: An archiver that picks the best codec for each file",
        "License-Expression: MIT OR Apache-2.0",
        *(f"License-File: {name}" for name in LICENSES),
        "Description-Content-Type: text/markdown",
    ]
    return "\n".join(fields) + "\n\n" + (REPOSITORY / "README.md").read_text(encoding="utf-8")


def record_line(path: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{path},sha256={digest},{len(content)}\n"


def write_wheel(folder: Path, version: str, target: str, binary: Path) -> None:
    program = binary.read_bytes()
    tag = f"py3-none-{platform_tag(target, program)}"
    command = f"{NAME}-{version}.data/scripts/{binary.name}"
    info = f"{NAME}-{version}.dist-info"
    about = f"Wheel-Version: 1.0\nGenerator: arc\nRoot-Is-Purelib: false\nTag: {tag}\n"
    files = {
        command: program,
        f"{info}/METADATA": metadata(version).encode(),
        f"{info}/WHEEL": about.encode(),
        **{f"{info}/licenses/{name}": (REPOSITORY / name).read_bytes() for name in LICENSES},
    }
    record = "".join(record_line(path, content) for path, content in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    with zipfile.ZipFile(folder / f"{NAME}-{version}-{tag}.whl", "w") as wheel:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | (0o755 if path == command else 0o644)) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the wheel goes")
    parser.add_argument("version")
    parser.add_argument("target", help="Rust's name for the system that runs the binary")
    parser.add_argument("binary", type=Path)
    write_wheel(**vars(parser.parse_args()))
