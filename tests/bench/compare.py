#!/usr/bin/env python3
"""Archives and restores folders with arc and its peers, side by side.

Prints a tab-separated row for each folder and tool, then a total for each tool. Every restore is
compared with its input. Run it on an otherwise idle machine.
"""

import argparse
import sys
from pathlib import Path

import chart
from tools import TOOLS, Result, measure


def print_row(folder: str, tool: str, r: Result) -> None:
    print(folder, tool, r.size, f"{r.create_s:.2f}", f"{r.extract_s:.2f}", r.peak_mb, sep="\t")
    sys.stdout.flush()


def total(rows: list[Result]) -> Result:
    sizes, creates, extracts, peaks = zip(*rows, strict=True)
    return Result(sum(sizes), sum(creates), sum(extracts), max(peaks))


def earlier_totals(tables: list[Path]) -> dict[str, Result]:
    rows = (line.split("\t") for table in tables for line in table.read_text().splitlines())
    return {
        row[1]: Result(int(row[2]), float(row[3]), float(row[4]), int(row[5]))
        for row in rows
        if row[0] == "total"
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*", help="each becomes one archive")
    parser.add_argument("--tools", default="arc-1,zstd-3,arc-5,7z-5", help=",".join(TOOLS))
    parser.add_argument("--chart", type=Path, help="draw size against time in this SVG file")
    parser.add_argument(
        "--table", type=Path, action="append", default=[], help="chart this earlier output too"
    )
    args = parser.parse_args()
    results: dict[str, list[Result]] = {tool: [] for tool in args.tools.split(",")}
    if unknown := results.keys() - TOOLS.keys():
        parser.error(f"unknown tools: {', '.join(sorted(unknown))}")
    if missing := [str(folder) for folder in args.folders if not folder.is_dir()]:
        parser.error(f"not folders: {', '.join(missing)}")
    if not args.folders and not args.table:
        parser.error("name at least one folder")

    print("folder\ttool\tbytes\tcreate_s\textract_s\tpeak_mb")
    for folder in map(Path.resolve, args.folders):
        for tool, rows in results.items():
            rows.append(measure(tool, folder))
            print_row(folder.name, tool, rows[-1])
    totals = earlier_totals(args.table) | {tool: total(r) for tool, r in results.items() if r}
    for tool, result in totals.items():
        print_row("total", tool, result)
    if args.chart:
        args.chart.write_text(chart.draw(totals))


if __name__ == "__main__":
    main()
