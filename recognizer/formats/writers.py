"""The output formats, by the names that `-f` takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mistara.base.errors import SettingsError
from mistara.recognizer.document import Page
from mistara.recognizer.formats.json_result import write_json
from mistara.recognizer.formats.page_xml import write_page_xml


@dataclass(frozen=True, slots=True)
class Format:
    suffix: str
    write: Callable[[Sequence[Page]], bytes]
    file_per_page: bool = False


def write_text(pages: Sequence[Page]) -> bytes:
    """A form feed parts the pages."""
    return "\f".join(page.text + "\n" if page.text else "" for page in pages).encode()


FORMATS = {
    "txt": Format(".txt", write_text),
    "json": Format(".json", write_json),
    "page": Format(".page.xml", lambda pages: write_page_xml(pages[0]), file_per_page=True),
}


def find_format(name: str) -> Format:
    if name not in FORMATS:
        raise SettingsError(f"no format is called {name!r}; choose from {', '.join(FORMATS)}")
    return FORMATS[name]


def page_tag(index: int, count: int) -> str:
    """What a page adds to the name of its file."""
    return f"-{index + 1:04}" if count > 1 else ""


def render(pages: Sequence[Page], names: Sequence[str]) -> dict[str, bytes]:
    """The content of each file, by what its name adds to the input's."""
    files: dict[str, bytes] = {}
    for kind in map(find_format, names):
        if kind.file_per_page:
            files |= {page_tag(i, len(pages)) + kind.suffix: kind.write([page]) for i, page in enumerate(pages)}
        else:
            files[kind.suffix] = kind.write(pages)
    return files
