"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Inputs = Annotated[
    list[str], typer.Argument(metavar="INPUT...", help="Images, PDFs, IIIF manifests, or folders to search.")
]
BatchInputs = Annotated[
    list[str] | None, typer.Argument(metavar="INPUT...", help="Images, PDFs, IIIF manifests, or folders to search.")
]
Listing = Annotated[
    Path | None, typer.Option("--list", metavar="FILE", help="More inputs, one a line. With -, from standard input.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler, or scheduler file.")
]
Timeout = Annotated[
    float | None, typer.Option(min=0.01, max=1e6, metavar="SECONDS", help="Give a page up after this. By default 300.")
]
Log = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A line of JSON for each page. By default DIR/.mistara-log.jsonl."),
]
Again = Annotated[bool, typer.Option("--again", help="Also do the pages that an earlier run finished.")]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")]
Model = Annotated[str, typer.Option("--model", "-m", metavar="MODEL", help="A shipped model, or a model folder.")]
Configs = Annotated[
    list[str] | None, typer.Option("--config", "-c", metavar="PRESET|FILE", help="Settings. Later ones override.")
]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Worker processes. By default, up to one a core.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that were edited or made elsewhere.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Decides every choice that is made by chance.")]
PageRange = Annotated[
    str | None, typer.Option("--pages", metavar="RANGE", help="Pages of each input, such as 1-5,8,20-.")
]
FirstFolio = Annotated[
    str | None, typer.Option(metavar="LABEL", help="Label the pages from this one on, such as 1r or 17.")
]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format", "-f", metavar="FORMATS", help="Of txt (default), json, alto, page, hocr, pdf, docx and tei."
    ),
]
MainText = Annotated[
    bool, typer.Option("--main-text", help="In txt, docx and tei: running paragraphs, without margins.")
]
Doubtful = Annotated[
    float, typer.Option("--mark-doubtful", min=0, max=1, metavar="P", help="In docx: mark words below this confidence.")
]
Images = Annotated[
    bool, typer.Option("--images", help="Also write the images of PDF, TIFF and IIIF pages, which the XML names.")
]
