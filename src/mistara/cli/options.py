"""Options that several commands share."""

import codecs
import os
from pathlib import Path
from typing import Annotated, Any

import typer

RECOGNIZER = "mistara.recognizer"


def _for_recognizer(context: typer.Context, flag: typer.CallbackParam, value: Any) -> Any:
    """Gathers the flags that are arguments of `Recognizer`. Those not given are left to its own defaults."""
    if value:
        context.meta.setdefault(RECOGNIZER, {})[flag.name] = value
    return value


def of_recognizer(*names: str, metavar: str, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, callback=_for_recognizer)


def _use_encoding(context: typer.Context, name: str | None) -> None:
    if name:
        from mistara.base.files import ENCODING

        try:
            os.environ[ENCODING], before = codecs.lookup(name).name, os.environ.get(ENCODING, "")
        except LookupError:
            raise typer.BadParameter("no such encoding; try cp1256, iso-8859-6, cp1255 or utf-8") from None
        context.call_on_close(lambda: os.environ.update({ENCODING: before}))


Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", callback=_use_encoding, help="Of text files that are not Unicode, such as cp1256."),
]
BatchInputs = Annotated[
    list[str] | None,
    typer.Argument(metavar="INPUT...", help="Images, PDFs, IIIF manifests, METS, ZIPs, or folders to search."),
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
PageModel = Annotated[
    str | None,
    of_recognizer("--model", "-m", metavar="MODEL", help="A shipped model, or a folder. Else a page's script chooses."),
]
Layout = Annotated[
    Path | None, typer.Option(metavar="XML|DIR", help="Take the lines from ALTO or PAGE: a file, a folder or a ZIP.")
]
Configs = Annotated[
    list[str] | None, of_recognizer("--config", "-c", metavar="PRESET|FILE", help="Settings. Later ones override.")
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
