"""The output formats, by the names that `-f` takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from mistara.base.errors import SettingsError
from mistara.recognizer.document import Page, with_lines
from mistara.recognizer.io.alto.writer import write_alto
from mistara.recognizer.io.json_result import write_json
from mistara.recognizer.io.page.writer import write_page_xml
from mistara.recognizer.io.text.docx import write_docx
from mistara.recognizer.io.text.hocr import write_hocr
from mistara.recognizer.io.text.tei import write_tei
from mistara.recognizer.io.volume import Volume, paragraphs, running


@dataclass(frozen=True, slots=True)
class Format:
    suffix: str
    write: Callable[[Volume], bytes]
    file_per_page: bool = False


def write_text(volume: Volume) -> bytes:
    """A form feed parts the pages, and a page's label stands before it in brackets."""

    def text(page: Page) -> str:
        lines = page.text.split("\n") if page.text else []
        if volume.style.main_text:
            lines = [
                _paragraph(replace(page, regions=(replace(r, lines=tuple(some)),))) for r, some in paragraphs(page)
            ]
        label = [f"[{page.label}]"] if page.label and volume.style.labels else []
        return "".join(f"{line}\n" for line in label + lines)

    return "\f".join(map(text, volume.pages)).encode(errors="replace")


def _paragraph(part: Page) -> str:
    """A table keeps its rows."""
    return part.text if part.lines[0].cell else with_lines(part, running).text.replace("\n", " ")


def _write_pdf(volume: Volume) -> bytes:
    from mistara.recognizer.io.pdf.writer import write_pdf  # pikepdf takes a while to load

    return write_pdf(volume)


FORMATS = {
    "txt": Format(".txt", write_text),
    "json": Format(".json", lambda volume: write_json(volume.whole_pages())),
    "alto": Format(".alto.xml", lambda volume: write_alto(next(volume.whole_pages())), file_per_page=True),
    "page": Format(".page.xml", lambda volume: write_page_xml(next(volume.whole_pages())), file_per_page=True),
    "hocr": Format(".hocr", write_hocr),
    "pdf": Format(".pdf", _write_pdf),
    "docx": Format(".docx", write_docx),
    "tei": Format(".tei.xml", write_tei),
}


def find_format(name: str) -> Format:
    if name not in FORMATS:
        raise SettingsError(f"no format is called {name!r}; choose from {', '.join(FORMATS)}")
    return FORMATS[name]


def format_names(given: Sequence[str]) -> tuple[str, ...]:
    """Each may be a list with commas."""
    names = tuple(dict.fromkeys(name.strip().lower() for each in given for name in each.split(",")))
    for name in names:
        find_format(name)
    return names


def render(volume: Volume, names: Sequence[str], tags: Sequence[str]) -> dict[str, bytes]:
    """The content of each file, by what its name adds to the input's. `tags` tell the files of single pages apart."""
    files: dict[str, bytes] = {}
    for kind in map(find_format, names):
        if kind.file_per_page:
            for place, (tag, page) in enumerate(zip(tags, volume.pages, strict=True)):
                files[tag + kind.suffix] = kind.write(
                    replace(volume, pages=[page], scans=volume.scans[place : place + 1])
                )
        else:
            files[kind.suffix] = kind.write(volume)
    return files
