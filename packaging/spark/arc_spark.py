#!/usr/bin/env python3
"""Creates, extracts or tests an archive on a Spark cluster.

Each task runs `arc` once. Every machine needs the command, and must see the files, the archive and
the folder for parts under the same paths. A task that dies or runs twice does no harm.

The exit status is arc's: 0 all done; 1 finished, but some files were skipped or damaged; 2 failed.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from py4j.protocol import Py4JError  # type: ignore[import-untyped]
from pyspark import SparkContext

DONE, INCOMPLETE, FAILED = 0, 1, 2

Command = list[str]
# An exit status, and what the command said.
Outcome = tuple[int, str]


class ArcFailedError(Exception):
    """`arc` failed or was killed. In a task, this makes Spark try again."""


def run(command: Command, attempts: int = 1) -> Outcome:
    """Runs `command` until it is done, or has been incomplete `attempts` times."""
    for _ in range(attempts):
        result = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
        said = result.stdout.decode(errors="backslashreplace")
        if result.returncode not in (DONE, INCOMPLETE):
            raise ArcFailedError(said or f"arc ended with status {result.returncode}")
        if result.returncode == DONE:
            break
    return result.returncode, said


def report(outcomes: list[Outcome]) -> int:
    """Passes on what the commands said, and gives the worst status."""
    for _, said in outcomes:
        sys.stderr.write(said)
    return max(status for status, _ in outcomes)


def here(command: Command) -> int:
    return report([run(command)])


def on_cluster(commands: list[Command], attempts: int = 1) -> int:
    with SparkContext(appName="arc") as spark:
        tasks = spark.parallelize(commands, len(commands))
        outcomes = tasks.map(lambda command: run(command, attempts)).collect()
    return report(outcomes)


def create(args: argparse.Namespace) -> int:
    if os.path.lexists(args.archive) and not args.force:
        raise ArcFailedError(f"cannot create {args.archive}: it exists, and there is no -f")
    arc, source = [args.arc, "-q"], ["-C", args.directory]
    folder = args.parts or os.path.dirname(args.archive)
    # Each run has a folder of its own, so that no part of another can get in.
    with tempfile.TemporaryDirectory(".parts", dir=folder, ignore_cleanup_errors=True) as work:
        # The executors may run as other users of the group.
        os.chmod(work, 0o770)
        shard = ["shard", "-n", str(args.tasks), "-o", work, *source, *args.shard_options]
        listed = here([*arc, *shard, "--", *args.paths])
        lists = sorted(str(path) for path in Path(work).glob("*.list"))
        each = [*arc, "create", "-f", "--skip-missing", *source, *args.create_options]
        created = on_cluster([[*each, f"{path}.arc", "-T", path] for path in lists])
        merge = ["merge", *args.key_options, *(["-f"] if args.force else []), args.archive]
        merged = here([*arc, *merge, *(f"{path}.arc" for path in lists)])
    return max(listed, created, merged)


def slices(command: Command, count: int) -> list[Command]:
    return [[*command, "--slice", f"{number}/{count}"] for number in range(1, count + 1)]


def extract(args: argparse.Namespace) -> int:
    if not args.force and os.path.isdir(args.directory) and os.listdir(args.directory):
        raise ArcFailedError(
            f"cannot extract to {args.directory}: it is not empty, and there is no -f"
        )
    command = [args.arc, "-q", "extract", "-f", args.archive, "-C", args.directory]
    command += args.key_options
    # A task that meets its twin finds a name taken, and replaces that on its second attempt.
    files = on_cluster(slices(command, args.tasks), attempts=2)
    return max(files, here([*command, "--slice", "folders"]))


def test(args: argparse.Namespace) -> int:
    command = [args.arc, "-q", "test", args.archive, *args.key_options]
    files = on_cluster(slices(command, args.tasks))
    return max(files, here([*command, "--slice", "folders"]))


def anywhere(path: str) -> str:
    """A path or an address that means the same in an executor's folder."""
    return path if "://" in path else os.path.abspath(path)


def program(name: str) -> str:
    return os.path.abspath(name) if os.sep in name else name


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    verbs = parser.add_subparsers(required=True)

    def add_options(verb: argparse.ArgumentParser, flag: str, about: str) -> None:
        verb.add_argument(flag, type=shlex.split, default=[], metavar="FLAGS", help=about)

    for job in (create, extract, test):
        verb = verbs.add_parser(job.__name__)
        verb.set_defaults(job=job)
        verb.add_argument("archive", type=anywhere)
        verb.add_argument("-n", "--tasks", type=positive, default=8)
        verb.add_argument("--arc", type=program, default="arc", help="the command")
        add_options(verb, "--key-options", "flags that open an encrypted archive or part")
        if job is not test:
            verb.add_argument("-C", "--directory", type=os.path.abspath, default=".")
            verb.add_argument("-f", "--force", action="store_true", help="replace what exists")
        if job is create:
            verb.add_argument("paths", nargs="+")
            verb.add_argument("--parts", type=os.path.abspath, help="a folder for the parts")
            add_options(verb, "--shard-options", "flags for `arc shard`, such as --exclude")
            add_options(verb, "--create-options", "flags for `arc create`, such as --level")
    return parser.parse_args()


def main() -> int:
    args = parse_arguments()
    try:
        status: int = args.job(args)
    except (ArcFailedError, OSError, Py4JError) as error:
        print(error, file=sys.stderr)
        return FAILED
    return status


if __name__ == "__main__":
    sys.exit(main())
