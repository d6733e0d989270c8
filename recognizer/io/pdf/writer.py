"""Writes a searchable PDF: the input PDF as it was, or else the unchanged scans, with our text over them."""

import io
import zlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import mode

import pikepdf
from pikepdf import Dictionary, Matrix, Name, NumberTree, Pdf
from PIL import ExifTags, Image

from mistara.base.errors import InputError, unusable
from mistara.base.files import read_bytes
from mistara.recognizer.document import Page
from mistara.recognizer.io.images.reader import displayable
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.pdf.font import add_font
from mistara.recognizer.io.pdf.reader import is_pdf
from mistara.recognizer.io.pdf.text_layer import text_layer, without_hidden_text
from mistara.recognizer.io.volume import Volume, made_by
from mistara.recognizer.io.words import turns_of

_FONT = "/MistaraText"


def write_pdf(volume: Volume) -> bytes:
    pages, scans = list(volume.whole_pages()), [scan for scan in volume.scans if scan]
    if len(scans) != len(pages):
        lost = next((page for page, scan in zip(pages, volume.scans, strict=False) if not scan), pages[0])
        raise InputError(f"a PDF needs the scan {lost.source or lost.image}; put it beside the result, or give --scans")
    files = {scan.path for scan in scans if not scan.canvas and is_pdf(scan.path)}  # a canvas may not be there yet
    try:
        with ExitStack() as stack:
            pdf, sheets = _sheets(volume, scans, {path: stack.enter_context(_open(path)) for path in files})
            font, codes = pdf.make_indirect(Dictionary()), {" ": 1}
            for page, sheet, scan in zip(pages, sheets, scans, strict=True):
                text = text_layer(page, _to_sheet(page, sheet), _FONT, codes)
                sheet.Contents = pdf.make_stream(without_hidden_text(sheet) + text)
                sheet.add_resource(font, Name.Font, Name(_FONT))
                if scan.path not in files and (turns := mode(map(turns_of, page.lines)) if page.lines else 0):
                    sheet.Rotate = 90 * turns  # readers put the text in order as the page is shown
            for key, value in add_font(pdf, codes).items():
                font[key] = value
            _describe(pdf, volume.title, pages, sheets)
            keep = None if pdf.is_encrypted else pikepdf.StreamDecodeLevel.none
            pdf.save(
                buffer := io.BytesIO(),
                stream_decode_level=keep,
                fix_metadata_version=False,
                encryption=pdf.is_encrypted,
                deterministic_id=not pdf.is_encrypted,
            )
    except (pikepdf.PdfError, ValueError, TypeError, AttributeError) as error:
        if not files:
            raise
        raise unusable(min(files), "the PDF is too damaged to take a text layer") from error
    return buffer.getvalue()


def _open(path: Path) -> Pdf:
    try:
        return Pdf.open(path)
    except pikepdf.PasswordError as error:
        raise unusable(path, "the PDF is encrypted; save it without its password") from error


def _sheets(volume: Volume, scans: list[PageSource], opened: dict[Path, Pdf]) -> tuple[Pdf, list[pikepdf.Page]]:
    """The file, and its page for each scan. Pages of one PDF, in their order, stay in that PDF."""
    for scan in scans:
        if scan.path in opened and scan.index >= (count := len(opened[scan.path].pages)):
            raise unusable(scan.path, f"has no page {scan.index + 1}, only {count}")
    places = [scan.index for scan in scans]
    if len({scan.path for scan in scans}) == len(opened) == 1 and places == sorted(set(places)):
        sheets = list((pdf := opened[scans[0].path]).pages)
        if len(wanted := {*places, *(scan.index for scan in volume.unread)}) < len(sheets):
            _keep_only(pdf, wanted)
        return pdf, [sheets[place] for place in places]
    pdf = Pdf.new()
    if volume.pages and volume.pages[0].direction == "rtl":
        pdf.Root.ViewerPreferences = Dictionary(Direction=Name.R2L)
    for scan in scans:
        pdf.pages.append(opened[scan.path].pages[scan.index]) if scan.path in opened else _add_scan(pdf, scan)
    if opened:
        pdf.remove_unreferenced_resources()
    return pdf, list(pdf.pages)


def _keep_only(pdf: Pdf, wanted: set[int]) -> None:
    """A bookmark may still lead to a page that is gone, so that page is emptied too."""
    sheets, labels = list(pdf.pages), [sheet.label for place, sheet in enumerate(pdf.pages) if place in wanted]
    for place in sorted(set(range(len(sheets))) - wanted, reverse=True):
        del pdf.pages[place]
        for key in set(sheets[place].obj.keys()) - {"/Type"}:
            del sheets[place].obj[key]
    pdf.remove_unreferenced_resources()
    _label(pdf, labels)


def _add_scan(pdf: Pdf, scan: PageSource) -> None:
    """A plain JPEG goes in byte for byte, and any other image without loss."""
    with scan.opened() as image:
        turn = image.getexif().get(ExifTags.Base.Orientation, 1)
        as_it_is = image.format == "JPEG" and image.mode in ("L", "RGB") and turn == 1
        shown: Image.Image = image if as_it_is else displayable(image)
        across, down = (float(dots) for dots in image.info.get("dpi", (0, 0))[:: -1 if turn in (5, 6, 7, 8) else 1])
        picture = pdf.make_stream(
            read_bytes(scan.path) if as_it_is else zlib.compress(shown.tobytes()),
            Type=Name.XObject,
            Subtype=Name.Image,
            Filter=Name.DCTDecode if as_it_is else Name.FlateDecode,
            Width=shown.width,
            Height=shown.height,
            ColorSpace=Name.DeviceRGB if shown.mode == "RGB" else Name.DeviceGray,
            BitsPerComponent=1 if shown.mode == "1" else 8,
        )
    width, height = shown.width, shown.height * (across / down if 0 < across / 5 < down < across * 5 else 1)
    # Cameras and screens state a resolution that means nothing, and then the longer side is that of A4.
    scale = 72 / across if 100 <= max(across, down) <= 2400 and across > 20 else 842 / max(width, height)
    sheet = pdf.add_blank_page()
    sheet.MediaBox = pikepdf.Array([0, 0, width * scale, height * scale])
    sheet.Resources = Dictionary(XObject=Dictionary(Scan=picture))
    sheet.Contents = pdf.make_stream(f"{width * scale:.4f} 0 0 {height * scale:.4f} 0 0 cm /Scan Do".encode())


def _to_sheet(page: Page, sheet: pikepdf.Page) -> Matrix:
    """From pixels to points. A viewer shows what both boxes hold, turned clockwise by `Rotate`."""
    (x0, x1), (y0, y1) = (
        (max(min(box[axis::2]) for box in boxes), min(max(box[axis::2]) for box in boxes))
        for boxes in [[list(map(float, each)) for each in (sheet.mediabox, sheet.cropbox)]]
        for axis in (0, 1)
    )
    centred = Matrix(1 / page.width, 0, 0, -1 / page.height, -0.5, 0.5)
    turn = Matrix().rotated(int(sheet.obj.get("/Rotate", 0)))
    return centred @ turn @ Matrix(x1 - x0, 0, 0, y1 - y0, (x0 + x1) / 2, (y0 + y1) / 2)


def _describe(pdf: Pdf, title: str, pages: list[Page], sheets: list[pikepdf.Page]) -> None:
    """What the file says of itself already stays."""
    origin = next(filter(None, map(made_by, pages)), "Mistara")
    stated = {} if "/Metadata" in pdf.Root else {"/Title": title, "/Producer": origin}
    for key, value in (stated | {"/Mistara": origin}).items():
        if key == "/Mistara" or key not in pdf.docinfo:
            pdf.docinfo[key] = value.encode(errors="replace").decode()
    ours = {sheet.obj.objgen: page.label for page, sheet in zip(pages, sheets, strict=True) if page.label}
    if ours and (labels := [ours.get(each.obj.objgen, each.label) for each in pdf.pages]) != [
        each.label for each in pdf.pages
    ]:
        _label(pdf, labels)


def _label(pdf: Pdf, labels: Sequence[str]) -> None:
    tree = NumberTree.new(pdf)
    for place, label in enumerate(labels):
        tree[place] = Dictionary(P=label.encode(errors="replace").decode())
    pdf.Root.PageLabels = tree.obj
