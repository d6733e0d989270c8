"""A rescorer's training run, from texts to two files in a model's folder."""

from pathlib import Path

import torch

from mistara.base.files import write_whole
from mistara.recognizer.decode.rescorer import INPUTS, NETWORK, RescorerInfo, write_rescorer
from mistara.recognizer.model import read_info, write_info
from mistara.train.core.checkpoint import CHECKPOINT
from mistara.train.core.device import best_device, own_threads
from mistara.train.core.export import in_8_bits, to_onnx
from mistara.train.core.fit import DevRates, Printer, fit
from mistara.train.lm.neural.corpus import encode
from mistara.train.lm.neural.recipe import RescorerRecipe
from mistara.train.lm.neural.task import RescorerTask


class _Log(Printer):
    def checked(self, step: int, rates: DevRates) -> None:
        super().checked(step, rates)
        for name, each in rates.items():
            self.noted(f"  {name}: {each['loss']:.3f} nats a letter")


def train_rescorer(recipe: RescorerRecipe, data: Path, folder: Path) -> None:
    """The model is changed in place. A run that was cut short goes on from its checkpoint."""
    corpus, checkpoint = encode(recipe, data, read_info(folder)), folder / f"rescorer-{CHECKPOINT}"
    with own_threads(recipe.schedule.shards) as threads:
        task = RescorerTask(recipe, corpus, best_device(), threads)
        fit(task, recipe.schedule, _Log(), checkpoint=checkpoint, fingerprint=repr(recipe), resume=checkpoint.exists())
    write_network(folder, task.state, RescorerInfo(letters=corpus.letters, languages=recipe.languages))
    checkpoint.unlink()


def write_network(folder: Path, network: torch.nn.Module, info: RescorerInfo) -> None:
    nodes = torch.arange(16)
    examples = dict(zip(INPUTS, (nodes % 2, nodes // 2, nodes[:1]), strict=True))
    exact = to_onnx(network, examples, {"tokens": [0], "parents": [0], "scores": [0]})
    write_whole(folder / NETWORK, in_8_bits(exact))
    write_rescorer(folder, info)
    write_info(folder, read_info(folder))
