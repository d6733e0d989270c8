"""The commands that work through images: transcribe, prepare and segment."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mistara.base.errors import SettingsError
from mistara.cli import options
from mistara.cli.options import of_recognizer
from mistara.cli.running import run, setup_of
from mistara.cli.terminal import TRAINING, need_extra, progress_bar

if TYPE_CHECKING:
    from mistara.batch.setup import Setup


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
    model: options.PageModel = None,
    config: options.Configs = None,
    lm: Annotated[
        Path | None, of_recognizer(metavar="FILE|none", help="A language model in place of the model's.")
    ] = None,
    language: Annotated[
        str | None, of_recognizer(metavar="CODE", help="One of the model's languages. Else chosen for each page.")
    ] = None,
    method: Annotated[str | None, of_recognizer(metavar="NAME", help="auto (default), ctc, hmm or segmented.")] = None,
    decoder: Annotated[
        str | None, of_recognizer(metavar="NAME", help="native (default), pyctcdecode or torchaudio.")
    ] = None,
    lexicon: Annotated[Path | None, of_recognizer(metavar="FILE", help="Words to prefer, one a line.")] = None,
    known_text: Annotated[
        Path | None, of_recognizer(metavar="FILE", help="A corpus that may hold the text of the pages.")
    ] = None,
    no_marks: Annotated[bool, typer.Option("--no-marks", help="Leave the vowel marks out.")] = False,
    device: Annotated[str | None, typer.Option(metavar="NAME", help="cpu (default) or cuda, for the lines.")] = None,
    adapt: Annotated[bool, typer.Option("--adapt", help="First learn the hand from the lines that read well.")] = False,
    adapt_minutes: Annotated[float | None, typer.Option(min=0.001, metavar="N", help="Adapt for this long.")] = None,
    lines: Annotated[bool, typer.Option("--lines", help="Each image is one line.")] = False,
    layout: options.Layout = None,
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
    encoding: options.Encoding = None,
) -> None:
    """Read pages.

    Example: mistara transcribe scans -o text -f txt,page
    """
    from mistara.batch.tasks import Transcribe
    from mistara.recognizer.io.volume import Style
    from mistara.recognizer.io.writers import format_names

    names = format_names(formats or ["txt"])
    if output is None and (names != ("txt",) or images):
        raise SettingsError("only text can be printed; give a folder with -o")
    if layout and lines:
        raise SettingsError("give --lines or --layout, not both")
    task = Transcribe(
        formats=names,
        style=Style(main_text, doubtful, labels=bool(first_folio)),
        pages_for_a_worker=100 if lines else 4,
        lines=lines,
        images=images,
        printed=output is None,
    )
    setup = setup_of(
        context, {"line": {"marks": False}} if no_marks else {}, {"line": {"device": device}} if device else {}
    )
    if adapt or adapt_minutes:
        if lines:
            raise SettingsError("--adapt learns from pages, so it does not go with --lines")
        setup = _adapted(setup, inputs or [], listing, output, adapt_minutes)
    run(context, task, setup)


def _adapted(
    setup: "Setup", inputs: list[str], listing: Path | None, output: Path | None, minutes: float | None
) -> "Setup":
    """The model is kept under the output folder, or else in the cache, where the same command finds it again."""
    need_extra("train", *TRAINING)
    from mistara.base.files import cache_folder, digest
    from mistara.batch.inputs import find_inputs, read_list
    from mistara.batch.output.folder import OutputFolder
    from mistara.cli.training import Reporter
    from mistara.train.finetune.volume import teach_volume

    if str(listing) == "-":
        raise SettingsError("--adapt reads the list twice, so --list must be a file")
    items = find_inputs(
        [*inputs, *(read_list(listing) if listing else [])], OutputFolder(output).holds if output else lambda _: False
    )[0]
    if not (scans := [item.path for item in items if item.path.is_file()]):
        raise SettingsError("--adapt needs scans that are files; save a IIIF manifest, and give that file")
    name = digest(ascii((setup.fingerprint(), minutes, [(scan.name, scan.stat().st_size) for scan in scans])).encode())
    home, given = output / ".mistara-models" if output else cache_folder() / "models", setup.options
    with OutputFolder(home).locked(), progress_bar() as progress:
        folder = home / f"adapted-{name[:12]}"
        options = {"language": given.get("language"), "config": given["config"], "minutes": minutes}
        model = teach_volume(scans, folder, given.get("model"), Reporter(progress, folder), **options)
    return replace(setup, options={**given, "model": str(model)})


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
    encoding: options.Encoding = None,
) -> None:
    """Clean pages: write NAME.clean.png, NAME.ink.png and NAME.prepare.json.

    Example: mistara prepare scan.tif -o cleaned
    """
    from mistara.batch.tasks import Prepare

    run(context, Prepare(), setup_of(context))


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
    encoding: options.Encoding = None,
) -> None:
    """Find lines: write NAME.page.xml and NAME.overlay.png.

    Example: mistara segment scans -o lines
    """
    from mistara.batch.tasks import Segment

    task = Segment(direction="rtl" if direction is DirectionChoice.rtl else "ltr", stages=stages, images=images)
    run(context, task, setup_of(context, {"layout": {"algorithm": algorithm}} if algorithm else {}))
