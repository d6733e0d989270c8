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

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", choices=("centres", "ink", "script"))
    for name in ("recipe", "data", "folder"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    cv2.setNumThreads(1)
    table, given = read_toml(arguments.recipe), (arguments.data, arguments.folder)
    if arguments.map == "script":
        train_script(build(ScriptRecipe, table, arguments.recipe), *given)
    else:
        (train_centres if arguments.map == "centres" else train_ink)(
            build(LayoutRecipe, table, arguments.recipe), *given
        )
