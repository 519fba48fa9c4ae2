#!/usr/bin/env python3
"""Reads an archive of a folder from disk, and from a web server that answers each request late.

The server is on loopback. The target is that with 50 ms added, extracting at level 1 takes at most
1.5 s longer than from disk. Run it on an otherwise idle machine.
"""

import argparse
import os
import re
import shutil
import statistics
import sys
import tempfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tools import binary, timed

TARGET_S = 1.5


class Server(ThreadingHTTPServer):
    """Serves ranges of the files in a folder, and notes the length of each reply."""

    request_queue_size = 64

    def __init__(self, folder: Path, delay_s: float) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.delay_s = folder, delay_s
        self.replies: list[int] = []


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Server

    def do_GET(self) -> None:
        time.sleep(self.server.delay_s)
        path = self.server.folder / Path(self.path).name
        if not path.is_file():
            self.start_reply(404, 0)
            self.end_headers()
            return
        size = path.stat().st_size
        first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
        last = min(last, size - 1)
        self.start_reply(206, last + 1 - first)
        self.send_header("Content-Range", f"bytes {first}-{last}/{size}")
        self.end_headers()
        with path.open("rb") as file:
            self.connection.sendfile(file, first, last + 1 - first)

    def start_reply(self, status: int, length: int) -> None:
        self.server.replies.append(length)
        self.send_response_only(status)
        self.send_header("Content-Length", str(length))


def compare(command: str, server: Server, env: dict[str, str], runs: int) -> float:
    """Prints a row for `command`, and gives the seconds that the server adds to it."""
    places = ["a.arc", f"http://127.0.0.1:{server.server_port}/a.arc"]
    seconds: dict[str, list[float]] = {place: [] for place in places}
    for _ in range(runs):
        for place in places:
            shutil.rmtree(server.folder / "out", ignore_errors=True)
            os.sync()
            server.replies.clear()
            seconds[place].append(timed(command, server.folder, env | {"FROM": place})[0])
    disk, web = (statistics.median(seconds[place]) for place in places)
    requests, megabytes = len(server.replies), sum(server.replies) / 1e6
    print(f"| {command.split()[1]} | {disk:.2f} | {web:.2f} | {requests} | {megabytes:.1f} |")
    return web - disk


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--delay-ms", type=float, default=50)
    parser.add_argument("--options", default="-l1", help="for arc create")
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    folder: Path = args.folder.resolve()
    files = sorted(path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())
    one = files[len(files) // 2].relative_to(folder.parent)
    env = os.environ | {"ARC": binary(), "IN": folder.name, "ONE": str(one), "no_proxy": "*"}

    with tempfile.TemporaryDirectory() as name, Server(Path(name), args.delay_ms / 1000) as server:
        env |= {"OUT": str(server.folder / "a.arc")}
        timed(f'"$ARC" create {args.options} "$OUT" "$IN"', folder.parent, env)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        print("| Verb | Disk, s | Server, s | Requests | Fetched, MB |\n|---|--:|--:|--:|--:|")
        for command in ['list "$FROM"', 'cat "$FROM" "$ONE"', 'test "$FROM"']:
            compare(f'"$ARC" {command} >/dev/null', server, env, args.runs)
        added = compare('"$ARC" extract "$FROM" -C out', server, env, args.runs)
        timed('diff -rq --no-dereference "$IN" "${OUT%/*}/out/$IN"', folder.parent, env)
        server.shutdown()
    print(f"\nThe server adds {added:.2f} s to extracting; the target is {TARGET_S} s.")
    sys.exit(added > TARGET_S)


if __name__ == "__main__":
    main()
