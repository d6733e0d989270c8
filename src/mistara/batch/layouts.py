"""Finds the ALTO or PAGE file that `--layout` has for an image."""

from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import unusable
from mistara.recognizer.document import Page
from mistara.recognizer.formats.layout_reader import read_layout
from mistara.recognizer.formats.leaves import Leaf
from mistara.recognizer.formats.names import find_layout


@dataclass(frozen=True, slots=True)
class Layouts:
    source: Path
    """One file, or a folder that mirrors the images' tree or is flat."""

    def of(self, leaf: Leaf, name: Path) -> Page:
        image = Path(leaf.source or leaf.path)
        if self.source.is_file() and leaf.tag:
            raise unusable(image, "has several pages, so --layout must be a folder with NAME-0001.page.xml and so on")
        if path := self.file_of(leaf, name):
            return read_layout(path)
        raise unusable(image, f"no layout {name}{leaf.tag}.xml or .page.xml or .alto.xml in {self.source}")

    def file_of(self, leaf: Leaf, name: Path) -> Path | None:
        if self.source.is_file():
            return self.source
        stems = (name, Path(leaf.source or leaf.path).stem)
        return next(filter(None, (find_layout(self.source / f"{stem}{leaf.tag}") for stem in stems)), None)
