"""mistara synth"""

from pathlib import Path
from typing import Annotated

import typer

from mistara.cli.options import Encoding, Folder, Overwrite, Seed
from mistara.cli.terminal import need_extra, progress_bar, say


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
