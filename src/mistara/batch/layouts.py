"""Finds the ALTO or PAGE file that `--layout` has for an image."""

from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import unusable
from mistara.recognizer.document import Page
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.io.names import find_layout
from mistara.recognizer.io.page_source import PageSource


@dataclass(frozen=True, slots=True)
class Layouts:
    source: Path
    """One file, or a folder that mirrors the images' tree or is flat."""

    def of(self, page_source: PageSource, name: Path) -> Page:
        image = Path(page_source.source or page_source.path)
        if self.source.is_file() and page_source.tag:
            raise unusable(image, "has several pages, so --layout must be a folder with NAME-0001.page.xml and so on")
        if path := self.file_of(page_source, name):
            return read_layout(path)
        raise unusable(image, f"no layout {name}{page_source.tag}.xml or .page.xml or .alto.xml in {self.source}")

    def file_of(self, page_source: PageSource, name: Path) -> Path | None:
        if self.source.is_file():
            return self.source
        stems = (name, Path(page_source.source or page_source.path).stem)
        return next(filter(None, (find_layout(self.source / f"{stem}{page_source.tag}") for stem in stems)), None)
