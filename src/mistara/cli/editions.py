"""mistara align and mistara search"""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from mistara.base.errors import InputError, SettingsError
from mistara.cli import options
from mistara.cli.running import run, setup_of
from mistara.cli.terminal import complain, say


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


def search(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="A word or a phrase.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of transcriptions, or one file.")],
    whole_word: Annotated[bool, typer.Option("--whole-word", help="Leave out hits inside longer words.")] = False,
    min_score: Annotated[
        float, typer.Option(min=0.01, max=1, metavar="P", help="Lower it to see less likely hits.")
    ] = 0.5,
    limit: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the best N hits.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the hits as JSON.")] = False,
    crops: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a picture of each hit there, and a web page of them.")
    ] = None,
    scans: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the scans are, for --crops.")] = None,
    encoding: options.Encoding = None,
) -> None:
    """Find a word in transcribed pages, even where it was misread. The best hits come first.

    Example: mistara search كتاب text --crops hits
    """
    from mistara.batch.results.searching import search_folder
    from mistara.recognizer.finding import Query

    if not folder.exists():
        raise SettingsError(f"{folder}: no such file or folder")
    if crops and crops.exists() and not crops.is_dir():
        raise SettingsError(f"{crops}: --crops must be a folder")
    found, errors = search_folder(folder, Query(query, whole_word=whole_word, least_score=min_score))
    hits = found[:limit]
    if as_json:
        records = [
            {"file": str(hit.source.path), "page": hit.source.number, "label": hit.source.page.label}
            | {name: getattr(hit, name) for name in ("line", "line_id", "score", "kind", "read", "text", "box")}
            for hit in hits
        ]
        print(json.dumps({"format_version": 1, "query": query, "hits": records}, ensure_ascii=False))
    else:
        for hit in hits:
            cells = f"{hit.score:.2f}", hit.kind, hit.place, hit.read, hit.text
            print("\t".join(re.sub("[\x00-\x1f\x7f-\x9f]", " ", cell) for cell in cells))
    if crops and hits:
        from mistara.batch.results.crops import write_crops

        errors += write_crops(hits, query, folder, crops, scans)
    for error in errors:
        complain(error)
    if not (hits or errors):
        say("No hit. A lower --min-score shows words that are less alike.")
    raise typer.Exit(1 if errors else 0)
