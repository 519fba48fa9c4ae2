#!/usr/bin/env python3
"""Prints a Markdown table of every codec's bits per byte and speed on some files, on one core."""

import argparse
import json
import subprocess
from collections import Counter, defaultdict
from pathlib import Path

from tools import binary


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="each is compressed on its own")
    parser.add_argument("--codec", action="append", default=[], help="only this pipeline")
    args = parser.parse_args()

    sums: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for file in args.files:
        command = [binary(), "analyze", "-j1", "--json", "--limit", "64M", str(file)]
        command += [f"--codec={spec}" for spec in args.codec]
        analysis = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        for row in analysis["codecs"]:
            figures = {key: row[key] for key in ("size", "encode_seconds", "decode_seconds")}
            sums[row["codec"]].update(figures, files=1, original=analysis["measured_size"])

    print("| Codec | Bits per byte | Encode, MB/s | Decode, MB/s |\n|---|--:|--:|--:|")
    for codec, row in sorted(sums.items(), key=lambda item: item[1]["size"]):
        if row["files"] == len(args.files):
            speeds = (row["original"] / row[f"{way}_seconds"] / 1e6 for way in ("encode", "decode"))
            encode, decode = (f"{speed:.{0 if speed >= 10 else 1}f}" for speed in speeds)
            print(f"| `{codec}` | {8 * row['size'] / row['original']:.3f} | {encode} | {decode} |")


if __name__ == "__main__":
    main()
