"""mistara train"""

from pathlib import Path
from typing import Annotated

import typer

from mistara.base.errors import SettingsError
from mistara.cli.options import Encoding, Seed
from mistara.cli.terminal import need_extra, say


def train(
    data: Annotated[
        list[Path],
        typer.Argument(
            metavar="DATA...", help="Parquet, NAME.png with NAME.gt.txt, pages with ALTO or PAGE, or a ZIP."
        ),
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
    method: Annotated[str, typer.Option(metavar="NAME", help="ctc (default), hmm or segmented.")] = "ctc",
    encoding: Encoding = None,
) -> None:
    """Train a model.

    Example: mistara train corrected-pages -o my-hand --from arabic --minutes 5
    """
    if minutes and steps:
        raise SettingsError("give --minutes or --steps, not both")
    need_extra("train", "torch", "albumentations", "onnx", "safetensors", "uharfbuzz", "skimage")
    from mistara.recognizer.model import METHOD_FILES, find_model
    from mistara.train.core.request import Request

    if method not in METHOD_FILES:
        raise SettingsError(f"--method is {method!r}, and must be one of {', '.join(METHOD_FILES)}")
    request = Request(
        data=tuple(data),
        output=output,
        recipe=recipe,
        dev=tuple(dev or ()),
        start=find_model(start) if start else None,
        minutes=minutes,
        steps=steps,
        seed=seed,
        resume=resume,
    )
    from mistara.cli.training import run

    try:
        run(request, method)
    except KeyboardInterrupt:
        say("stopped; the same command with --resume goes on from the last checkpoint")
        raise
