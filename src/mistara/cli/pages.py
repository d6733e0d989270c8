"""The commands that work through images: transcribe, prepare and segment."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mistara.base.errors import SettingsError
from mistara.cli import options
from mistara.cli.terminal import complain, progress_bar

if TYPE_CHECKING:
    from mistara.batch.driver import Batch

_LINES_FOR_A_WORKER = 100


class DirectionChoice(StrEnum):
    rtl = "rtl"
    ltr = "ltr"


def transcribe(
    context: typer.Context,
    inputs: options.Inputs,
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
    jobs: options.Jobs = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Read pages.

    Example: mistara transcribe scans -o text -f txt,page
    """
    from mistara.batch.driver import Batch
    from mistara.batch.layouts import Layouts
    from mistara.batch.tasks import Setup, Transcribe
    from mistara.recognizer.formats.volume import Style
    from mistara.recognizer.formats.writers import FORMATS, format_names

    names = format_names(formats or ["txt"])
    if output is None and (names != ("txt",) or images):
        raise SettingsError("only text can be printed; give a folder with -o")
    if layout and lines:
        raise SettingsError("give --lines or --layout, not both")
    if layout and not layout.exists():
        raise SettingsError(f"{layout}: no such file or folder")
    if layout and layout.is_file() and (len(inputs) > 1 or Path(inputs[0]).is_dir()):
        raise SettingsError(f"{layout}: one layout cannot serve several images; give the folder that holds theirs")
    per_page = tuple(name for name in names if FORMATS[name].file_per_page)
    batch = Batch(
        task=Transcribe(per_page, lines, Layouts(layout) if layout else None, images),
        setup=Setup(
            model,
            lm,
            language,
            tuple(config or ()),
            method=method,
            decoder=decoder,
            lexicon=lexicon,
            known_text=known_text,
        ),
        inputs=inputs,
        output=output,
        volume_formats=tuple(name for name in names if name not in per_page),
        style=Style(main_text, doubtful, labels=bool(first_folio)),
        pages=pages,
        first_folio=first_folio,
        jobs=jobs,
        pages_for_a_worker=_LINES_FOR_A_WORKER if lines else 4,
        overwrite=overwrite,
        debug=context.obj,
    )
    _run(batch)


def prepare(
    context: typer.Context,
    inputs: options.Inputs,
    output: options.Folder,
    config: options.Configs = None,
    pages: options.PageRange = None,
    jobs: options.Jobs = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Clean pages: write NAME.clean.png, NAME.ink.png and NAME.prepare.json.

    Example: mistara prepare scan.tif -o cleaned
    """
    from mistara.batch.driver import Batch
    from mistara.batch.tasks import Prepare, Setup

    setup = Setup(config=tuple(config or ()))
    _run(
        Batch(
            task=Prepare(),
            setup=setup,
            inputs=inputs,
            output=output,
            pages=pages,
            jobs=jobs,
            overwrite=overwrite,
            debug=context.obj,
        )
    )


def segment(
    context: typer.Context,
    inputs: options.Inputs,
    output: options.Folder,
    config: options.Configs = None,
    direction: Annotated[DirectionChoice, typer.Option(help="The script's direction.")] = DirectionChoice.rtl,
    algorithm: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="guided (default), seam, demarcation, components, waterflow or dilation."),
    ] = None,
    stages: Annotated[bool, typer.Option("--stages", help="Also write the picture after every stage.")] = False,
    pages: options.PageRange = None,
    images: options.Images = False,
    jobs: options.Jobs = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Find lines: write NAME.page.xml and NAME.overlay.png.

    Example: mistara segment scans -o lines
    """
    from mistara.batch.driver import Batch
    from mistara.batch.tasks import Segment, Setup

    task = Segment("rtl" if direction is DirectionChoice.rtl else "ltr", stages, images)
    setup = Setup(config=tuple(config or ()), algorithm=algorithm)
    _run(
        Batch(
            task=task,
            setup=setup,
            inputs=inputs,
            output=output,
            pages=pages,
            jobs=jobs,
            overwrite=overwrite,
            debug=context.obj,
        )
    )


def _run(batch: "Batch") -> None:
    from mistara.batch.driver import run_batch

    failed = False
    with progress_bar(batch.output is not None or not sys.stdout.isatty()) as progress:
        bar = progress.add_task("", total=1)
        for step in run_batch(batch):
            progress.advance(bar, step.share)
            if step.error:
                complain(step.error)
                failed = True
    raise typer.Exit(1 if failed else 0)
