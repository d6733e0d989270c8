"""Writes a searchable PDF over the unchanged scans."""

import io
import zlib
from contextlib import ExitStack

from PIL import Image

from mistara.base.errors import InputError
from mistara.base.files import read_bytes
from mistara.recognizer.document import Page
from mistara.recognizer.io.images.reader import displayable
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.pdf.reader import PDFIUM, is_pdf, open_pdf
from mistara.recognizer.io.pdf.text_layer import ADVANCE, ASCENT, DESCENT, box_font, text_layer, to_unicode
from mistara.recognizer.io.volume import Volume, made_by

_CATALOGUE, _PAGES, _FONT = 1, 2, 3
_ORIENTATION = 0x0112


class _File:
    def __init__(self) -> None:
        self.objects = [b"", b"", b""]

    def add(self, entries: str, stream: bytes | None = None, number: int | None = None) -> str:
        """Add a dictionary or a stream, and give a reference to it."""
        if stream is not None and "/Filter" not in entries:
            entries, stream = f"{entries} /Filter /FlateDecode", zlib.compress(stream)
        body = f"<< {entries} >>".encode()
        if stream is not None:
            body = f"<< {entries} /Length {len(stream)} >>\nstream\n".encode() + stream + b"\nendstream"
        if number is None:
            self.objects.append(b"")
        self.objects[(number or 0) - 1] = body
        return f"{number or len(self.objects)} 0 R"

    def finish(self, information: str) -> bytes:
        content, offsets = bytearray(b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n"), ""
        for number, body in enumerate(self.objects, 1):
            offsets += f"{len(content):010} 00000 n \n"
            content += f"{number} 0 obj\n".encode() + body + b"\nendobj\n"
        size = len(self.objects) + 1
        trailer = f"trailer\n<< /Size {size} /Root {_CATALOGUE} 0 R /Info {information} >>\nstartxref\n{len(content)}"
        return bytes(content) + f"xref\n0 {size}\n0000000000 65535 f \n{offsets}{trailer}\n%%EOF\n".encode()


def write_pdf(volume: Volume) -> bytes:
    pages = volume.whole_pages()
    scans = [scan for scan in volume.scans if scan]
    if len(scans) != len(pages):
        lost = next((page for page, scan in zip(pages, volume.scans, strict=False) if not scan), pages[0])
        raise InputError(f"a PDF needs the scan {lost.source or lost.image}; put it beside the result, or give --scans")
    file, codes = _File(), {" ": 1}
    kids = [_add_page(file, page, scan, codes) for page, scan in zip(pages, scans, strict=True)]
    _add_font(file, codes)
    file.add(f"/Type /Pages /Count {len(kids)} /Kids [{' '.join(kids)}]", number=_PAGES)
    labels = (f"{n} << {f'/P {_string(p.label)}' if p.label else f'/S /D /St {n + 1}'} >>" for n, p in enumerate(pages))
    direction = "/ViewerPreferences << /Direction /R2L >>" if pages[0].direction == "rtl" else ""
    file.add(
        f"/Type /Catalog /Pages {_PAGES} 0 R /PageLabels << /Nums [{' '.join(labels)}] >> {direction}",
        number=_CATALOGUE,
    )
    content = file.finish(
        file.add(f"/Title {_string(volume.title)} /Producer {_string(made_by(pages[0]) or 'Mistara')}")
    )
    from_pdfs = {index: scan for index, scan in enumerate(scans) if is_pdf(scan.path)}
    return _with_original_pages(content, from_pdfs) if from_pdfs else content


def _string(text: str) -> str:
    return f"<feff{text.encode('utf-16-be', 'replace').hex()}>"


def _add_page(file: _File, page: Page, scan: PageSource, codes: dict[str, int]) -> str:
    if not scan.canvas and is_pdf(scan.path):  # a manifest's image may not be there yet
        with open_pdf(scan.path) as document:
            (width, height), pictures, drawing = document[scan.index].get_size(), "", ""
    else:
        with scan.opened() as image:
            resolution = float(image.info.get("dpi", (0,))[0])
            scale = 72 / resolution if 100 <= resolution <= 2400 else 842 / max(page.width, page.height)
            width, height = page.width * scale, page.height * scale
            pictures = f"/XObject << /Scan {_add_image(file, image, scan)} >>"
            drawing = f"q {width:.4f} 0 0 {height:.4f} 0 0 cm /Scan Do Q\n"
    contents = file.add("", drawing.encode() + text_layer(page, width / page.width, codes))
    resources = f"/Resources << /Font << /Text {_FONT} 0 R >> {pictures} >>"
    return file.add(
        f"/Type /Page /Parent {_PAGES} 0 R /MediaBox [0 0 {width:.4f} {height:.4f}] {resources} /Contents {contents}"
    )


def _add_image(file: _File, image: Image.Image, scan: PageSource) -> str:
    """A plain JPEG goes in byte for byte, and any other image without loss."""
    as_it_is = image.format == "JPEG" and image.mode in ("L", "RGB") and image.getexif().get(_ORIENTATION, 1) == 1
    if not as_it_is:
        image = displayable(image)
    colours = "/DeviceRGB" if image.mode == "RGB" else "/DeviceGray"
    entries = f"/Type /XObject /Subtype /Image /Width {image.width} /Height {image.height} /ColorSpace {colours}"
    entries += f" /BitsPerComponent {1 if image.mode == '1' else 8}"
    return (
        file.add(f"{entries} /Filter /DCTDecode", read_bytes(scan.path))
        if as_it_is
        else file.add(entries, image.tobytes())
    )


def _add_font(file: _File, codes: dict[str, int]) -> None:
    program = file.add(f"/Length1 {len(box_font())}", box_font())
    descriptor = file.add(
        f"/Type /FontDescriptor /FontName /Invisible /Flags 5 /FontBBox [0 {DESCENT} {ADVANCE} {ASCENT}] /ItalicAngle 0"
        f" /Ascent {ASCENT} /Descent {DESCENT} /CapHeight {ASCENT} /StemV 80 /FontFile2 {program}"
    )
    glyphs = file.add("", b"\0\1" * (len(codes) + 1))
    descendant = file.add(
        f"/Type /Font /Subtype /CIDFontType2 /BaseFont /Invisible /DW {ADVANCE} /FontDescriptor {descriptor}"
        f" /CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> /CIDToGIDMap {glyphs}"
    )
    entries = f"/Type /Font /Subtype /Type0 /BaseFont /Invisible /Encoding /Identity-H /DescendantFonts [{descendant}]"
    file.add(f"{entries} /ToUnicode {file.add('', to_unicode(codes))}", number=_FONT)


def _with_original_pages(content: bytes, scans: dict[int, PageSource]) -> bytes:
    """Pages that came from a PDF are copied from it as they are."""
    import pypdfium2

    with PDFIUM, ExitStack() as stack:
        document = pypdfium2.PdfDocument(content)
        stack.callback(document.close)
        sources = {path: stack.enter_context(open_pdf(path)) for path in {scan.path for scan in scans.values()}}
        for index, scan in scans.items():
            page = document[index]
            page.insert_obj(sources[scan.path].page_as_xobject(scan.index, document).as_pageobject())
            page.gen_content()
        document.save(buffer := io.BytesIO())
    return buffer.getvalue()
