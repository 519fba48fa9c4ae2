"""Writes the inputs of the compatibility archives into a folder, a subfolder for each kind.

Every script beside this one that has a function `files` takes part.
"""

import sys
from importlib import import_module
from pathlib import Path


def main(folder: Path) -> None:
    for script in sorted(Path(__file__).parent.glob("*.py")):
        for name, content in getattr(import_module(script.stem), "files", list)():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
