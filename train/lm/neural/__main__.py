"""Gives a model a rescorer. The same command resumes."""

import argparse
from pathlib import Path

from mistara.base.settings import build, read_toml
from mistara.train.lm.neural.recipe import RescorerRecipe
from mistara.train.lm.neural.run import train_rescorer

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("recipe", "data", "model"):
        parser.add_argument(name, type=Path)
    given = parser.parse_args()
    train_rescorer(build(RescorerRecipe, read_toml(given.recipe), given.recipe), given.data, given.model)
