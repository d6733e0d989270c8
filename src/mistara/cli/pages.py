"""The commands that work through images: transcribe, prepare and segment."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mistara.base.errors import SettingsError
from mistara.cli import options
from mistara.cli.running import run

_PAGES_FOR_A_WORKER, _LINES_FOR_A_WORKER = 4, 100
"""Fewer are done before another process has started."""


class DirectionChoice(StrEnum):
    rtl = "rtl"
    ltr = "ltr"


def transcribe(
    context: typer.Context,
    inputs: options.BatchInputs = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to. Else text is printed.")
    ] = None,
    formats: options.Formats = None,
    model: options.Model = "arabic",
    config: options.Configs = None,
    lm: Annotated[
        str | None, typer.Option(metavar="FILE|none", help="A language model in place of the model's.")
    ] = None,
    language: Annotated[
        str | None, typer.Option(metavar="CODE", help="One of the model's languages. Else chosen for each page.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto (default), ctc, hmm or segmented.")] = "auto",
    decoder: Annotated[
        str, typer.Option(metavar="NAME", help="native (default), pyctcdecode or torchaudio.")
    ] = "native",
    lexicon: Annotated[str | None, typer.Option(metavar="FILE", help="Words to prefer, one a line.")] = None,
    known_text: Annotated[
        str | None, typer.Option(metavar="FILE", help="A corpus that may hold the text of the pages.")
    ] = None,
    lines: Annotated[bool, typer.Option("--lines", help="Each image is one line.")] = False,
    layout: Annotated[
        Path | None, typer.Option(metavar="XML|DIR", help="Take the lines from ALTO or PAGE: a file, or a folder.")
    ] = None,
    pages: options.PageRange = None,
    first_folio: options.FirstFolio = None,
    main_text: options.MainText = False,
    doubtful: options.Doubtful = 0,
    images: options.Images = False,
    listing: options.Listing = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
    log: options.Log = None,
    again: options.Again = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Read pages.

    Example: mistara transcribe scans -o text -f txt,page
    """
    from mistara.batch.layouts import Layouts
    from mistara.batch.setup import Setup
    from mistara.batch.tasks import Transcribe
    from mistara.recognizer.io.volume import Style
    from mistara.recognizer.io.writers import format_names

    names = format_names(formats or ["txt"])
    if output is None and (names != ("txt",) or images):
        raise SettingsError("only text can be printed; give a folder with -o")
    if layout and lines:
        raise SettingsError("give --lines or --layout, not both")
    if layout and not layout.exists():
        raise SettingsError(f"{layout}: no such file or folder")
    if layout and layout.is_file() and (listing or (inputs and (len(inputs) > 1 or Path(inputs[0]).is_dir()))):
        raise SettingsError(f"{layout}: one layout cannot serve several images; give the folder that holds theirs")
    task = Transcribe(
        formats=names,
        style=Style(main_text, doubtful, labels=bool(first_folio)),
        layouts=Layouts(layout) if layout else None,
        lines=lines,
        images=images,
        printed=output is None,
    )
    setup = Setup(
        model, lm, language, tuple(config or ()), method=method, decoder=decoder, lexicon=lexicon, known_text=known_text
    )
    run(context, task, setup, _LINES_FOR_A_WORKER if lines else _PAGES_FOR_A_WORKER)


def prepare(
    context: typer.Context,
    output: options.Folder,
    inputs: options.BatchInputs = None,
    config: options.Configs = None,
    pages: options.PageRange = None,
    listing: options.Listing = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
    log: options.Log = None,
    again: options.Again = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Clean pages: write NAME.clean.png, NAME.ink.png and NAME.prepare.json.

    Example: mistara prepare scan.tif -o cleaned
    """
    from mistara.batch.setup import Setup
    from mistara.batch.tasks import Prepare

    run(context, Prepare(), Setup(config=tuple(config or ())), _PAGES_FOR_A_WORKER)


def segment(
    context: typer.Context,
    output: options.Folder,
    inputs: options.BatchInputs = None,
    config: options.Configs = None,
    direction: Annotated[DirectionChoice, typer.Option(help="The script's direction.")] = DirectionChoice.rtl,
    algorithm: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="guided (default), seam, demarcation, components, waterflow or dilation."),
    ] = None,
    stages: Annotated[bool, typer.Option("--stages", help="Also write the picture after every stage.")] = False,
    pages: options.PageRange = None,
    images: options.Images = False,
    listing: options.Listing = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
    log: options.Log = None,
    again: options.Again = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Find lines: write NAME.page.xml and NAME.overlay.png.

    Example: mistara segment scans -o lines
    """
    from mistara.batch.setup import Setup
    from mistara.batch.tasks import Segment

    task = Segment(direction="rtl" if direction is DirectionChoice.rtl else "ltr", stages=stages, images=images)
    run(context, task, Setup(config=tuple(config or ()), algorithm=algorithm), _PAGES_FOR_A_WORKER)
