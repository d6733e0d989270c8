"""mistara train"""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mistara.base.errors import SettingsError
from mistara.cli.options import Seed
from mistara.cli.terminal import need_extra, progress_bar, say

if TYPE_CHECKING:
    from rich.progress import Progress

    from mistara.train.plan import Plan
    from mistara.train.run import DevRates

UNUSED_LINES = "unused-lines.txt"
_NAMED = 20  # on the terminal; the file names them all


def train(
    data: Annotated[
        list[Path],
        typer.Argument(metavar="DATA...", help="Parquet, NAME.png with NAME.gt.txt, or pages with ALTO or PAGE."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The model folder to write.")],
    start: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Begin with this model's weights.")
    ] = None,
    minutes: Annotated[float | None, typer.Option(min=0.001, metavar="N", help="Train for this long.")] = None,
    steps: Annotated[int | None, typer.Option(min=1, metavar="N", help="Train for this many batches.")] = None,
    dev: Annotated[
        list[Path] | None, typer.Option(metavar="DATA", help="Lines to measure on. Else a tenth of DATA is held out.")
    ] = None,
    seed: Seed = 0,
    recipe: Annotated[
        str | None, typer.Option("--config", "-c", metavar="RECIPE", help="A recipe's name or file.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the checkpoint in -o.")] = False,
) -> None:
    """Train a line model.

    Example: mistara train corrected-pages -o my-hand --from arabic --minutes 5
    """
    if minutes and steps:
        raise SettingsError("give --minutes or --steps, not both")
    need_extra("train", "torch", "albumentations", "onnx", "safetensors", "uharfbuzz", "skimage")
    from mistara.recognizer.model import find_model
    from mistara.train.recipe import load_recipe
    from mistara.train.run import Job
    from mistara.train.run import train as run

    settings = load_recipe(recipe or ("adapt" if start else None))
    if steps:
        settings = replace(settings, schedule=replace(settings.schedule, steps=steps))
    job = Job(
        data=tuple(data),
        output=output,
        recipe=settings,
        dev=tuple(dev or ()),
        start=find_model(start) if start else None,
        minutes=minutes,
        seed=seed,
        resume=resume,
    )
    try:
        with progress_bar() as progress:
            run(job, _Watcher(progress, output))
    except KeyboardInterrupt:
        say("stopped; the same command with --resume goes on from the last checkpoint")
        raise
    say(f"wrote the model {output}")


class _Watcher:
    def __init__(self, progress: "Progress", output: Path) -> None:
        self._progress, self._output = progress, output
        self._bar = progress.add_task("checking the lines", total=None)
        self._dev = ""
        self._loss: float | None = None

    def planned(self, plan: "Plan") -> None:
        from mistara.base.files import write_whole

        unusable, held_out = plan.intake.unusable, sum(map(len, plan.dev.values()))
        count = len({line.name for _, lines in plan.sources for line in lines})
        say(f"{count:,} lines to train on, {held_out:,} to measure on, {len(unusable):,} that cannot be used")
        named = [f"{name}: {reason}" for name, reason in unusable.items()]
        for line in named[:_NAMED]:
            say(f"  {line}")
        if len(named) > _NAMED:
            write_whole(self._output / UNUSED_LINES, "\n".join([*named, ""]).encode(errors="backslashreplace"))
            reasons = Counter(reason.partition(":")[0].partition(" needs")[0] for reason in unusable.values())
            summary = ", ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
            say(f"  {self._output / UNUSED_LINES} names them all: {summary}")
        if plan.intake.reordered:
            say(f"{len(plan.intake.reordered)} lines look the same in another order of their numbers or Latin words")
        if plan.new_characters:
            say(f"new characters: {', '.join(f'{c} (U+{ord(c):04X})' for c in plan.new_characters)}")

    def stepped(self, step: int, progress: float, loss: float) -> None:
        self._loss = loss if self._loss is None else 0.9 * self._loss + 0.1 * loss
        description = f"step {step}, loss {self._loss:.2f}{self._dev}"
        self._progress.update(self._bar, total=1, completed=progress, description=description)

    def checked(self, step: int, rates: "DevRates") -> None:
        if rates:
            self._dev = f", dev CER {sum(each['cer'] for each in rates.values()) / len(rates):.1f}%"
            figures = (
                f"{each['cer']:.1f}% ({each.get('cer_plain', 0):.1f}% plain) on {name}" for name, each in rates.items()
            )
            say(f"step {step}: CER {', '.join(figures)}")
