"""Rebuilds a network of models/layout. The same command resumes."""

import argparse
from pathlib import Path

import cv2
import torch

from mistara.base.settings import build, read_toml
from mistara.train.layout.centres import train_centres
from mistara.train.layout.ink import train_ink
from mistara.train.layout.recipe import LayoutRecipe
from mistara.train.layout.script import ScriptRecipe, train_script
from mistara.train.layout.task import Run
from mistara.train.layout.writing import train_writing

_OF_PAGES = {"centres": train_centres, "writing": train_writing, "ink": train_ink}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", choices=(*_OF_PAGES, "script"))
    for name in ("recipe", "data", "folder"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--from", dest="start", type=Path, help="a folder with the weights to begin from")
    parser.add_argument("--minutes", type=float, help="to train for, in place of the recipe's steps")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    cv2.setNumThreads(1)
    table, run = read_toml(arguments.recipe), Run(arguments.data, arguments.folder, arguments.start, arguments.minutes)
    if arguments.map == "script":
        train_script(build(ScriptRecipe, table, arguments.recipe), run)
    else:
        _OF_PAGES[arguments.map](build(LayoutRecipe, table, arguments.recipe), run)
