"""mistara export"""

from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from mistara.base.errors import InputError, SettingsError
from mistara.cli import options
from mistara.cli.terminal import complain


def export(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULT...", help="PAGE, ALTO or JSON files, folders or ZIPs.")
    ],
    output: options.Folder,
    formats: options.Formats = None,
    join: Annotated[bool, typer.Option("--join", help="One file for all pages, named after the first RESULT.")] = False,
    scans: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the scans are, for a PDF.")] = None,
    first_folio: options.FirstFolio = None,
    main_text: options.MainText = False,
    doubtful: options.Doubtful = 0,
    overwrite: options.Overwrite = False,
) -> None:
    """Write stored results, corrections included, in other formats.

    Example: mistara export text -o edition -f docx,tei --join --first-folio 1r
    """
    from mistara.batch.output.folder import OutputFolder
    from mistara.batch.paging import folio_labels
    from mistara.batch.results.stored import Stored, read_stored
    from mistara.recognizer.io.archive import is_archive
    from mistara.recognizer.io.layout_reader import is_in_pixels
    from mistara.recognizer.io.names import page_tag
    from mistara.recognizer.io.volume import Style, Volume
    from mistara.recognizer.io.writers import FORMATS, format_names, render

    names, labels = format_names(formats or ["txt"]), map(folio_labels(first_folio), count()) if first_folio else None
    if scans and not scans.exists():
        raise SettingsError(f"{scans}: no such file or folder")
    stored, errors = read_stored(results, scans)
    if labels:
        stored = [replace(each, pages=[replace(page, label=next(labels)) for page in each.pages]) for each in stored]
    joined = [name for name in names if join and not FORMATS[name].file_per_page]
    work = [(each, [name for name in names if name not in joined]) for each in stored]
    if stored and joined:
        title = Path(results[0].resolve().name or "volume") if results[0].is_dir() else stored[0].name
        title = Path(results[0].stem) if is_archive(results[0]) else title
        pages, page_sources = (
            [page for each in stored for page in each.pages],
            [s for each in stored for s in each.scans],
        )
        work.append((Stored(results[0], title, pages, page_sources), joined))
    style = Style(main_text, doubtful, labels=join or bool(first_folio))
    for each in stored if {"json", "page", "hocr", "tei"}.intersection(names) else ():
        if any(not scan and not is_in_pixels(page) for page, scan in zip(each.pages, each.scans, strict=True)):
            complain(f"{each.path}: warning: it gives no size in pixels, and its scan was not found; see --scans")
    with OutputFolder(output, overwrite).locked() as folder:
        folder.protect([each.path for each in stored] + [scan.path for each in stored for scan in each.scans if scan])
        for each, kinds in ((each, kinds) for each, kinds in work if kinds):
            tags = [page_tag((page.number or i) - 1, len(each.pages)) for i, page in enumerate(each.pages, 1)]
            try:
                files = render(Volume(each.pages, each.name.name, each.scans, style), kinds, tags)
                # A page's PAGE and JSON are one result, so the ending is no part of what identifies it.
                result = each.path.resolve().with_name(each.name.name) if each.path.is_file() else each.path.resolve()
                folder.write(each.path, str(result), each.name, files, each.scan)
            except InputError as error:
                errors.append(error if str(each.path) in str(error) else InputError(f"{each.path}: {error}"))
    for problem in errors:
        complain(problem)
    raise typer.Exit(1 if errors else 0)
