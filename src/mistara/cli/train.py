"""mistara train and mistara synth"""

from pathlib import Path
from typing import Annotated

import typer

from mistara.base.errors import SettingsError
from mistara.cli.options import Encoding, Folder, Overwrite, Seed
from mistara.cli.terminal import TRAINING, need_extra, progress_bar, say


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
    need_extra("train", *TRAINING)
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


def synth(
    corpora: Annotated[list[Path], typer.Argument(metavar="CORPUS...", help="Text files, or folders of them.")],
    output: Folder,
    fonts: Annotated[
        list[str] | None,
        typer.Option("--font", metavar="FONT", help="A font's file or installed name. Else all that fit the text."),
    ] = None,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="How many to draw.")] = 20,
    pages: Annotated[bool, typer.Option("--pages", help="Draw pages with PAGE files, not lines with .gt.txt.")] = False,
    written: Annotated[float, typer.Option(min=0, max=1, help="The share that looks written, not printed.")] = 0.85,
    wear: Annotated[float, typer.Option(min=0, max=2, help="From 0, black on white, to 1, old and stained.")] = 0.7,
    seed: Seed = 0,
    overwrite: Overwrite = False,
    encoding: Encoding = None,
) -> None:
    """Draw lines or pages from fonts and a corpus, as DATA for training.

    Example: mistara synth corpus.txt -o drawn --font Amiri-Regular --count 500
    """
    need_extra("train", "uharfbuzz", "skimage")
    from mistara.batch.output.folder import OutputFolder
    from mistara.train.synth.samples import Studio

    studio, folder = Studio(corpora, fonts or [], written, wear, seed), OutputFolder(output, overwrite)
    folder.protect(corpora)
    with progress_bar() as progress:
        for number in progress.track(range(1, count + 1), description=""):
            name = f"{'page' if pages else 'line'}-{seed}-{number:06}"
            folder.write(corpora[0], "", Path(name), studio.page(number, name) if pages else studio.line(number))
    say(f"drew {count} {'pages' if pages else 'lines'} in {output}")
