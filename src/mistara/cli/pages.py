"""The commands that work through images: transcribe, prepare and segment."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mistara.base.errors import InputError, SettingsError
from mistara.cli.options import Configs, Folder, Inputs, Jobs, Model, Overwrite
from mistara.cli.terminal import complain, progress_bar

if TYPE_CHECKING:
    from mistara.batch.tasks import Setup, Task

_PAGES_FOR_A_WORKER, _LINES_FOR_A_WORKER = 4, 100  # fewer are read before another process has started


class DirectionChoice(StrEnum):
    rtl = "rtl"
    ltr = "ltr"


def transcribe(
    context: typer.Context,
    inputs: Inputs,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to. Else text is printed.")
    ] = None,
    formats: Annotated[
        list[str] | None, typer.Option("--format", "-f", metavar="FORMATS", help="Of txt (default), json and page.")
    ] = None,
    model: Model = "arabic",
    config: Configs = None,
    lm: Annotated[
        str | None, typer.Option(metavar="FILE|none", help="A language model in place of the model's.")
    ] = None,
    language: Annotated[
        str | None, typer.Option(metavar="CODE", help="One of the model's languages. Else chosen for each page.")
    ] = None,
    lines: Annotated[bool, typer.Option("--lines", help="Each image is one line.")] = False,
    layout: Annotated[
        Path | None,
        typer.Option(metavar="XML|DIR", help="Take the lines from an ALTO or PAGE file, or a folder of them."),
    ] = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
) -> None:
    """Read pages.

    Example: mistara transcribe scans -o text -f txt,page
    """
    from mistara.batch.layouts import Layouts
    from mistara.batch.tasks import Setup, Transcribe
    from mistara.recognizer.formats.writers import find_format

    names = tuple(name.strip().lower() for given in formats or ["txt"] for name in given.split(","))
    for name in names:
        find_format(name)
    if output is None and names != ("txt",):
        raise SettingsError("only text can be printed; give a folder with -o")
    if layout and lines:
        raise SettingsError("give --lines or --layout, not both")
    if layout and not layout.exists():
        raise SettingsError(f"{layout}: no such file or folder")
    if layout and layout.is_file() and (len(inputs) > 1 or inputs[0].is_dir()):
        raise SettingsError(f"{layout}: one layout cannot serve several images; give the folder that holds theirs")
    setup, least = (
        Setup(model, lm, language, tuple(config or ())),
        _LINES_FOR_A_WORKER if lines else _PAGES_FOR_A_WORKER,
    )
    _run(
        context,
        Transcribe(names, lines, Layouts(layout) if layout else None),
        setup,
        inputs,
        output,
        jobs,
        overwrite,
        least,
    )


def prepare(
    context: typer.Context,
    inputs: Inputs,
    output: Folder,
    config: Configs = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
) -> None:
    """Clean pages: write NAME.clean.png, NAME.ink.png and NAME.prepare.json.

    Example: mistara prepare scan.tif -o cleaned
    """
    from mistara.batch.tasks import Prepare, Setup

    _run(context, Prepare(), Setup(config=tuple(config or ())), inputs, output, jobs, overwrite)


def segment(
    context: typer.Context,
    inputs: Inputs,
    output: Folder,
    config: Configs = None,
    direction: Annotated[DirectionChoice, typer.Option(help="The script's direction.")] = DirectionChoice.rtl,
    algorithm: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="guided (default), seam, demarcation, components, waterflow or dilation."),
    ] = None,
    stages: Annotated[bool, typer.Option("--stages", help="Also write the picture after every stage.")] = False,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
) -> None:
    """Find lines: write NAME.page.xml and NAME.overlay.png.

    Example: mistara segment scans -o lines
    """
    from mistara.batch.tasks import Segment, Setup

    task = Segment("rtl" if direction is DirectionChoice.rtl else "ltr", stages)
    _run(context, task, Setup(config=tuple(config or ()), algorithm=algorithm), inputs, output, jobs, overwrite)


def _run(
    context: typer.Context,
    task: "Task",
    setup: "Setup",
    inputs: list[Path],
    output: Path | None,
    jobs: int | None,
    overwrite: bool,
    least_for_a_worker: int = _PAGES_FOR_A_WORKER,
) -> None:
    from mistara.batch.inputs import find_inputs
    from mistara.batch.outputs import OutputFolder
    from mistara.batch.workers import run, usable_cores

    if output and output.exists() and not output.is_dir():
        raise SettingsError(f"{output}: -o must be a folder")
    folder = OutputFolder(output, overwrite) if output else None
    items, errors = find_inputs(inputs, folder.holds if folder else lambda _: False)
    paths = [item.path for item in items]
    try:
        outcomes = run(task, setup, items, jobs or min(usable_cores(), len(paths) // least_for_a_worker), context.obj)
    except InputError as error:  # a model or a language model that cannot be opened makes the whole call wrong
        raise SettingsError(str(error)) from error
    for problem in errors:
        complain(problem)
    failed = len(errors)
    if folder:
        folder.protect(paths)
    with progress_bar(len(items) > 1 and (folder is not None or not sys.stdout.isatty())) as progress:
        for item, outcome in zip(items, progress.track(outcomes, len(items), description=""), strict=True):
            try:
                if outcome.error:
                    raise InputError(outcome.error)
                if folder:
                    folder.write(item.path, outcome.input_digest, item.name, outcome.files)
                else:
                    print(outcome.files[".txt"].decode(), end="", flush=True)
            except InputError as error:
                complain(error)
                failed += 1
    raise typer.Exit(1 if failed else 0)
