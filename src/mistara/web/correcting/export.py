"""The whole folder as one file."""

import io
import zipfile
from dataclasses import replace

from mistara.base.errors import SettingsError
from mistara.batch.paging import folio_labels
from mistara.recognizer.io.volume import Style, Volume
from mistara.recognizer.io.writers import find_format
from mistara.web.storage.workspace import Workspace


def export(workspace: Workspace, name: str, style: Style, first_folio: str | None) -> tuple[str, bytes]:
    """One file and its name. Formats that hold one page come in a ZIP."""
    kind, title, scans = find_format(name), workspace.root.name or "volume", workspace.transcribed()
    if not scans:
        raise SettingsError("no page has been read yet")
    pages = [workspace.load(scan)[0] for scan in scans]
    if first_folio:
        label, places = folio_labels(first_folio), {key: place for place, key in enumerate(workspace.scans)}
        pages = [replace(page, label=label(places[scan.id])) for scan, page in zip(scans, pages, strict=True)]
    if not kind.file_per_page:
        return title + kind.suffix, kind.write(Volume(pages, title, [scan.source for scan in scans], style))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for scan, page in zip(scans, pages, strict=True):
            archive.writestr(scan.name + kind.suffix, kind.write(Volume([page])))
    return f"{title}-{name}.zip", buffer.getvalue()
