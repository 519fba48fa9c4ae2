#!/usr/bin/env python3
"""Backs up a home folder as it changes, with `arc` and with borg and restic.

The folder holds a project, a table and a database. Run it on an otherwise idle machine.
"""

import argparse
import os
import random
import shutil
import sqlite3
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tools import binary, timed


class Tool(NamedTuple):
    """Shell commands that back `home` up into $REPO, as the backup with the number $N."""

    first: str
    later: str


def arc(level: int) -> Tool:
    return Tool(f'"$ARC" create -l{level} "$REPO" home', f'"$ARC" add -l{level} "$REPO" home')


BORG = 'borg create --compression zstd,3 "$REPO::$N" home'
RESTIC = 'restic -r "$REPO" backup home'
TOOLS = {
    "arc-5": arc(5),
    "arc-1": arc(1),
    "borg": Tool(f'borg init -e none "$REPO" && {BORG}', BORG),
    "restic": Tool(f'restic -r "$REPO" init && {RESTIC}', RESTIC),
}


class Home:
    """The folder, and the changes that it goes through."""

    def __init__(self, scratch: Path, inputs: argparse.Namespace) -> None:
        self.scratch, self.next_version = scratch, inputs.new
        self.project = scratch / "home" / "project"
        self.table, self.database = scratch / "home" / "table.csv", scratch / "home" / "data.sqlite"
        shutil.copytree(inputs.old, self.project, symlinks=True)
        shutil.copyfile(inputs.table, self.table)
        shutil.copyfile(inputs.database, self.database)
        self.random = random.Random(1)
        self.env = os.environ | {
            "ARC": binary(),
            "BORG_BASE_DIR": str(scratch / "cache"),
            "RESTIC_CACHE_DIR": str(scratch / "cache"),
            "RESTIC_PASSWORD": "benchmark",
        }

    def run(self, command: str, runs: int = 1, **variables: str) -> tuple[float, int]:
        return min(timed(command, self.scratch, self.env | variables) for _ in range(runs))

    def size(self, name: str) -> int:
        path = self.scratch / name
        files = [path] if path.is_file() else [it for it in path.rglob("*") if it.is_file()]
        return sum(file.stat().st_size for file in files)

    def upgrade(self) -> None:
        """the project's next version"""
        shutil.rmtree(self.project)
        shutil.copytree(self.next_version, self.project, symlinks=True)

    def update_rows(self) -> None:
        """50 rows of the database"""
        connection = sqlite3.connect(self.database)
        names = connection.execute("select name from sqlite_master where type = 'table'").fetchall()
        query = 'select max(rowid) from "{}"'
        count, table = max(
            (connection.execute(query.format(it)).fetchone()[0], it) for (it,) in names
        )
        column = connection.execute(f'pragma table_info("{table}")').fetchall()[-1][1]
        for row in self.random.sample(range(1, count + 1), 50):
            value = self.random.randrange(10_000)
            connection.execute(f'update "{table}" set "{column}" = ? where rowid = ?', (value, row))
        connection.commit()
        connection.close()

    def copy_table(self) -> None:
        """a copy of the table, with a line added"""
        header, rest = self.table.read_bytes().split(b"\n", 1)
        self.table.with_name("copy.csv").write_bytes(header + b"\nanother line\n" + rest)

    def edit_table(self) -> None:
        """17 edits in the table"""
        self.edit(self.table, 17)

    def edit(self, file: Path, count: int) -> None:
        lines = file.read_bytes().split(b"\n")
        for _ in range(count):
            lines[self.random.randrange(len(lines))] += b" edit %d" % self.random.randrange(10**6)
        file.write_bytes(b"\n".join(lines))

    def edit_project(self, count: int) -> None:
        files = sorted(path for path in self.project.rglob("*") if path.is_file())
        for file in self.random.sample(files, count):
            self.edit(file, 3)


def changes(home: Home) -> None:
    """What each kind of change costs each tool."""
    print("change\ttool\tbytes\tseconds")
    for name, tool in TOOLS.items():
        seconds, _ = home.run(tool.first, REPO=name, N="0")
        print(f"the first backup\t{name}\t{home.size(name)}\t{seconds:.2f}", flush=True)
    steps = (home.upgrade, home.update_rows, home.copy_table, home.edit_table)
    for number, step in enumerate(steps, 1):
        step()
        os.sync()
        for name, tool in TOOLS.items():
            before = home.size(name)
            seconds, _ = home.run(tool.later, REPO=name, N=str(number))
            print(f"{step.__doc__}\t{name}\t{home.size(name) - before}\t{seconds:.2f}", flush=True)


def days(home: Home) -> None:
    """A hundred days of work on all three, and then a prune."""
    home.run('"$ARC" create daily home')
    for _ in range(100):
        home.update_rows()
        home.edit_table()
        home.edit_project(20)
        home.run('"$ARC" add daily home')
    home.run('"$ARC" create fresh home')
    extract = 'rm -rf out && "$ARC" extract "$REPO" -C out'
    daily, fresh = (home.run(extract, runs=3, REPO=name)[0] for name in ("daily", "fresh"))
    print(f"extracting: {daily:.2f} s, and {fresh:.2f} s from a fresh archive")
    before = home.size("daily")
    seconds, _ = home.run('"$ARC" prune --keep-last 1 daily')
    home.run('"$ARC" test daily --against .')
    after, least = home.size("daily"), home.size("fresh")
    print(f"pruning: {before} to {after} bytes in {seconds:.2f} s; a fresh archive has {least}")


def generations(home: Home) -> None:
    """Listing the latest of a thousand generations of the project."""
    home.run('"$ARC" create -l1 one home/project && cp one many')
    files = sorted(path for path in home.project.rglob("*") if path.is_file())
    for _ in range(999):
        changed = home.random.sample(files, 5)
        for file in changed:
            home.edit(file, 1)
        names = [file.relative_to(home.scratch) for file in changed]
        subprocess.run([binary(), "add", "-ql1", "many", *names], cwd=home.scratch, check=True)
    for name in ("one", "many"):
        repeated = 'for _ in {1..50}; do "$ARC" list "$REPO" >/dev/null; done'
        seconds, _ = home.run(repeated, runs=3, REPO=name)
        home.run('env time -f %M -o peak "$ARC" list "$REPO"', REPO=name)
        peak = (home.scratch / "peak").read_text().strip()
        print(f"{name}: {seconds * 20:.1f} ms, {peak} kB of memory; {home.size(name)} bytes")


MEASURES: dict[str, Callable[[Home], None]] = {
    it.__name__: it for it in (changes, days, generations)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="a folder with a version of a project")
    parser.add_argument("new", type=Path, help="one with the next version")
    parser.add_argument("table", type=Path, help="a CSV file")
    parser.add_argument("database", type=Path, help="an SQLite file")
    parser.add_argument("measures", nargs="+", choices=MEASURES)
    inputs = parser.parse_args()
    for name in inputs.measures:
        with tempfile.TemporaryDirectory() as scratch:
            MEASURES[name](Home(Path(scratch), inputs))


if __name__ == "__main__":
    main()
