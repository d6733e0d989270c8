"""Work on the whole folder: searching, replacing and exporting."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace

from pydantic import BaseModel

from mistara.base.errors import SettingsError
from mistara.batch.paging import folio_labels
from mistara.recognizer.document import Page
from mistara.recognizer.io.volume import Style, Volume
from mistara.recognizer.io.writers import find_format
from mistara.web.edits import with_text
from mistara.web.workspace import Sheet, Workspace


class Hit(BaseModel):
    page: str
    name: str
    line: str
    text: str


def _read_pages(workspace: Workspace) -> Iterator[tuple[Sheet, Page, str]]:
    for sheet in list(workspace.sheets.values()):
        if workspace.progress(sheet) is not None:
            yield sheet, *workspace.load(sheet)


def search(workspace: Workspace, query: str) -> Iterator[Hit]:
    for sheet, page, _ in _read_pages(workspace):
        yield from (
            Hit(page=sheet.id, name=sheet.name, line=line.id, text=line.text)
            for line in page.lines
            if query in line.text
        )


def replace_everywhere(workspace: Workspace, old: str, new: str) -> int:
    """Gives the number of places changed."""
    changed = 0
    with workspace.lock:
        for sheet, page, revision in _read_pages(workspace):
            if found := sum(line.text.count(old) for line in page.lines):
                regions = (
                    replace(region, lines=tuple(with_text(line, line.text.replace(old, new)) for line in region.lines))
                    for region in page.regions
                )
                workspace.save(sheet, replace(page, regions=tuple(regions)), revision)
                changed += found
    return changed


def export(workspace: Workspace, name: str, style: Style, first_folio: str | None) -> tuple[str, bytes]:
    """One file and its name. Formats that hold one page come in a ZIP."""
    kind, title, found = find_format(name), workspace.root.name or "volume", list(_read_pages(workspace))
    if not found:
        raise SettingsError("no page has been read yet")
    places = {key: place for place, key in enumerate(workspace.sheets)}
    pages = [
        replace(page, label=folio_labels(first_folio)(places[s.id])) if first_folio else page for s, page, _ in found
    ]
    if not kind.file_per_page:
        return title + kind.suffix, kind.write(
            Volume(pages, title, [sheet.page_source for sheet, _, _ in found], style)
        )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for (sheet, _, _), page in zip(found, pages, strict=True):
            archive.writestr(sheet.name + kind.suffix, kind.write(Volume([page])))
    return f"{title}-{name}.zip", buffer.getvalue()
