"""Finds the ALTO or PAGE file that `--layout` has for an image."""

from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import unusable
from mistara.recognizer.document import Page
from mistara.recognizer.formats.layout_reader import read_layout
from mistara.recognizer.formats.leaves import Leaf

_ENDINGS = (".page.xml", ".alto.xml", ".xml", ".XML")


@dataclass(frozen=True, slots=True)
class Layouts:
    source: Path
    """One file, or a folder that mirrors the images' tree or is flat."""

    def of(self, leaf: Leaf, name: Path) -> Page:
        image, page_tag = Path(leaf.source or leaf.path), leaf.tag
        if self.source.is_file():
            if page_tag:
                raise unusable(
                    image, "has several pages, so --layout must be a folder with NAME-0001.page.xml and so on"
                )
            return read_layout(self.source)
        choices = (self.source / f"{stem}{page_tag}{ending}" for stem in (name, image.stem) for ending in _ENDINGS)
        if path := next((path for path in choices if path.is_file()), None):
            return read_layout(path)
        raise unusable(image, f"no layout {name}{page_tag}.xml or .page.xml or .alto.xml in {self.source}")
