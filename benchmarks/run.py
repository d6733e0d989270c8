"""Prints the tables of docs/accuracy.md from the sets in MISTARA_DATA."""

import argparse
import os
import tempfile
from pathlib import Path

import files
import layout
import reading
import robustness
import speed
from common import Bench

TABLES = {
    table.__name__: table
    for table in (
        *(reading.lines, reading.pages, speed.speed, layout.layout, layout.algorithms, layout.ink),
        *(robustness.skew, robustness.rules, robustness.sizes, reading.corrections, files.pdf, files.folder),
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)}; by default all")
    parser.add_argument("-m", "--model", default="arabic")
    parser.add_argument("--work", type=Path, help="a folder that keeps Tesseract's outputs between runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no table is called {unknown.pop()}")
    if "MISTARA_DATA" not in os.environ:
        parser.error("set MISTARA_DATA to the folder of the sets")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(os.environ["MISTARA_DATA"]), (arguments.work or Path(scratch)).resolve(), arguments.model)
        for name in arguments.tables or TABLES:
            TABLES[name](bench)
