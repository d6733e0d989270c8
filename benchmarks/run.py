"""Measures tables on the sets in MISTARA_DATA, and rewrites them in docs/figures.md. Each module lists its TABLES."""

import argparse
import importlib
import os
import tempfile
from pathlib import Path

from common import Bench, publish

MODULES = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if path.stem not in ("run", "common"))
TABLES = {table.__name__: table for name in MODULES for table in getattr(importlib.import_module(name), "TABLES", ())}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)}; by default all")
    parser.add_argument("-m", "--model", default="arabic", help="the tables of any other are only printed")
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
            if arguments.model == "arabic":
                publish(name)
