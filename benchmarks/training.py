"""The speed of training, beside that of the first release. It needs this repository's history."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from common import Bench, print_table

_RELEASE, _ROOT = "4e324a4", Path(__file__).parents[1]
_STEPS, _LINES_A_STEP = 12, 32
_RECIPE = """network = {{ channels = [32, 64, 128, 192], residuals = [0, 2, 3, 1], hidden = 192 }}
quick = {{ channels = [16, 32, 48, 96], hidden = 96, layers = 1 }}
schedule = {{ lines_per_shard = 16, shards = 2{more} }}
sources = [{{ data = ["."] }}]"""


def training(bench: Bench) -> None:
    from safetensors import safe_open

    release = bench.work / "release"
    release.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", _RELEASE], cwd=_ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "x", "-C", release], input=archive, check=True)

    def speed(tree: Path, more: str = "") -> float:
        shutil.rmtree(output := bench.work / "trained", ignore_errors=True)
        (recipe := bench.work / "recipe.toml").write_text(_RECIPE.format(more=more))
        command = ["train", bench.data / "lines/kpti/dev.parquet", "-c", recipe, "-o", output, "--steps", _STEPS]
        environment = os.environ | {"PYTHONPATH": str(tree / "src")}
        subprocess.run([sys.executable, "-m", "mistara", *map(str, command)], env=environment, check=True)
        with safe_open(output / "checkpoint.safetensors", "np") as file:
            return _STEPS * _LINES_A_STEP / json.loads(file.metadata()["mistara"])["seconds"]

    speed(release)  # compiles its kernels
    rates = [speed(release), speed(_ROOT), speed(_ROOT, ", frozen = 4")]
    rows = [["Lines a second", *rates], ["Times as fast", *(f"{rate / rates[0]:.2f}" for rate in rates)]]
    print_table("Training the networks of `arabic`", ["", _RELEASE, "Now", "With `frozen = 4`"], rows)


TABLES = (training,)
