"""Writes the inputs of the compatibility archives into a folder, a subfolder for each kind."""

import sys
from pathlib import Path

import deflated
import pictures
import plain
import programs
import sounds


def main(folder: Path) -> None:
    for module in (plain, sounds, pictures, deflated, programs):
        for name, content in module.files():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
