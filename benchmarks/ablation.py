"""Trains a recogniser from scratch for each choice, and tables what the choices are worth on the test lines.

It takes hours, so run.py leaves it out. Models and figures are kept under --work, and a rerun goes on from them.
"""

import argparse
import json
import os
import shutil
import time
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import pyarrow.parquet
from common import Bench, images, print_table, publish

import mistara
from mistara.recognizer.config import ONE_VIEW

UNITS = {"char": 6, "ligature": 3, "word": 3}


@dataclass(frozen=True)
class Run:
    name: str
    scorer: str
    features: str = "gravity"
    pretraining: bool = False
    tied: bool = False
    data: str = "kpti"


PAPER, GAUSSIAN = Run("paper", "perceptron", pretraining=True), Run("gaussian", "gaussian")
ROWS = (
    ("The paper's recipe", PAPER, "ligature"),
    ("Gaussian HMM in place of the perceptron", GAUSSIAN, "ligature"),
    ("No pre-training", Run("plain", "perceptron"), "ligature"),
    ("Tied states", replace(PAPER, name="tied", tied=True), "ligature"),
    ("No language model", PAPER, "none"),
    ("Character 6-gram", PAPER, "char"),
    ("Word trigram", PAPER, "word"),
    ("BLSTM in place of the perceptron", Run("blstm-gravity", "blstm"), "ligature"),
    ("BLSTM, learned features", Run("blstm-learned", "blstm", "learned"), "ligature"),
    ("BLSTM, both kinds of feature", Run("blstm-both", "blstm", "both"), "ligature"),
    ("BLSTM, both, CTC in place of the HMM", Run("ctc-both", "ctc", "both"), "ligature"),
    ("The paper's recipe on arabic-print", replace(PAPER, data="arabic-print"), "ligature"),
)


class Quiet:
    """Keeps the number of steps."""

    steps = 0

    def stepped(self, step: int, progress: float, loss: float) -> None:
        self.steps = step

    def noted(self, *told: object) -> None:
        pass

    planned = checked = noted


def trained(bench: Bench, run: Run, minutes: float, lines: int) -> Path:
    """The minutes are the processor's, so other work on the machine changes little. The HMMs share one Gaussian."""
    from mistara.recognizer.model import Architecture
    from mistara.train.core.recipe import Schedule, SourceRecipe
    from mistara.train.core.request import Request
    from mistara.train.ctc.run import train
    from mistara.train.hmm.recipe import load_hmm_recipe
    from mistara.train.hmm.run import train_hmm

    folder, watcher = bench.work / run.data / run.name, Quiet()
    if _beside(folder, "steps.json").exists():
        return folder
    start = (
        None if run.scorer in ("gaussian", "ctc") else trained(bench, replace(GAUSSIAN, data=run.data), minutes, lines)
    )
    shutil.rmtree(folder, ignore_errors=True)
    recipe = load_hmm_recipe("tied" if run.tied else "paper")
    recipe = replace(
        recipe,
        hmm=replace(
            recipe.hmm,
            scorer="blstm" if run.scorer == "ctc" else run.scorer,
            pretraining=recipe.hmm.pretraining * run.pretraining,
        ),
        network=Architecture(features=run.features),
        schedule=Schedule(shards=1, check_every=10**6),
        sources=(SourceRecipe(data=(_part(bench, run.data, lines).name,), wear=0.3),),
    )
    given = {"data": (bench.work,), "output": folder, "dev": (bench.data / "lines" / run.data / "dev.parquet",)}
    with mock.patch("time.monotonic", time.process_time):
        if run.scorer == "ctc":
            train(Request(minutes=minutes, **given), recipe, watcher)
        else:
            train_hmm(Request(minutes=minutes, start=start, **given), recipe, watcher)
    _beside(folder, "steps.json").write_text(json.dumps(watcher.steps))
    return folder


def _beside(model: Path, name: str) -> Path:
    """Not in the model's folder, whose files go to each model that begins with it."""
    return model.with_name(f"{model.name}-{name}")


def _part(bench: Bench, name: str, lines: int) -> Path:
    if not (path := bench.work / f"{name}.parquet").exists():
        table = pyarrow.parquet.read_table(bench.data / "lines" / name / "train.parquet")
        pyarrow.parquet.write_table(table.take(list(range(0, len(table), -(-len(table) // lines)))), path)
    return path


def _language_model(bench: Bench, name: str, unit: str) -> Path:
    """Of the text that the recognisers are trained on."""
    from mistara.lm.io.store import save_lm
    from mistara.lm.ngram.kneser_ney import estimate
    from mistara.lm.text.normalise import TextRule, normalise

    if not (path := bench.work / f"{name}-{unit}.mlm").exists():
        texts = pyarrow.parquet.read_table(bench.work / f"{name}.parquet", columns=["text"])["text"].to_pylist()
        save_lm(estimate([normalise(text, TextRule()) for text in texts], UNITS[unit], unit=unit), path)
    return path


def error_rate(bench: Bench, run: Run, model: Path, unit: str) -> float:
    if not (kept := _beside(model, f"{unit}.json")).exists():
        lm = unit if unit == "none" else _language_model(bench, run.data, unit)
        weights = {"search": {"weight": 0.55, "bonus": 1.8}}  # those that each HMM's balance was tuned with
        recognizer = mistara.Recognizer(model, lm=lm, config=[ONE_VIEW, weights])
        truth, output = bench.lines(run.data), _beside(model, unit)
        output.mkdir(exist_ok=True)
        for file in images(truth):
            (output / f"{file.stem}.txt").write_text(recognizer.transcribe_line(file).text, "utf-8")
        kept.write_text(json.dumps(bench.score.score_text(truth, output)))
    return float(json.loads(kept.read_text())["cer_plain"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--minutes", type=float, default=15, help="of processor time for each run")
    parser.add_argument("--lines", type=int, default=20_000, help="the most to train on")
    given = parser.parse_args()
    if "MISTARA_DATA" not in os.environ:
        parser.error("set MISTARA_DATA to the folder of the sets")
    bench = Bench(Path(os.environ["MISTARA_DATA"]), given.work.resolve() / f"{given.minutes:g}-{given.lines}", "")
    bench.work.mkdir(parents=True, exist_ok=True)

    def row(title: str, run: Run, unit: str) -> list[object]:
        model = trained(bench, run, given.minutes, given.lines)
        return [title, json.loads(_beside(model, "steps.json").read_text()) or "–", error_rate(bench, run, model, unit)]

    title = f"From scratch on kpti, {given.minutes:g} core-minutes a run"
    print_table(title, ["", "steps", "`cer_plain`"], (row(*each) for each in ROWS))
    publish("ablation")


if __name__ == "__main__":
    main()
