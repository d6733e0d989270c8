"""mistara align"""

from pathlib import Path
from typing import Annotated

import typer

from mistara.base.errors import InputError, SettingsError
from mistara.cli import options
from mistara.cli.running import run, setup_of
from mistara.cli.terminal import say


def align(
    context: typer.Context,
    image: Annotated[str, typer.Argument(metavar="IMAGE", help="An image, a PDF, a IIIF manifest, or a folder.")],
    text: Annotated[Path, typer.Argument(metavar="TEXT", help="Plain text, DOCX or TEI, or a folder of them.")],
    output: options.Folder,
    model: options.PageModel = None,
    config: options.Configs = None,
    layout: options.Layout = None,
    min_score: Annotated[
        float, typer.Option(min=0, max=1, metavar="P", help="A line that scores less is doubtful.")
    ] = 0.55,
    pages: options.PageRange = None,
    jobs: options.Jobs = None,
    again: options.Again = False,
    overwrite: options.Overwrite = False,
    encoding: options.Encoding = None,
) -> None:
    """Lay a transcription or an edition on its pages: write NAME.page.xml and the scan, ready for training.

    Example: mistara align scans edition.txt -o aligned
    """
    from mistara.batch.aligning import Align, count_lines
    from mistara.recognizer.editions.edition import read_edition

    try:
        digest = read_edition(text).digest()
    except InputError as error:
        raise SettingsError(str(error)) from error
    task = Align(formats=("page",), text=text, text_digest=digest, output=output, least_score=min_score)
    context.params["inputs"] = [image]
    try:
        run(context, task, setup_of(context))
    except typer.Exit as stop:
        if stop.exit_code < 2 and output.is_dir() and (counts := count_lines(output)):
            good, doubtful, empty = (f"{counts[kind]:,}" for kind in ("good", "doubtful", "empty"))
            say(f"Lines in {output}: {good} for training, {doubtful} doubtful, {empty} without text.")
        raise
