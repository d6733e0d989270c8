import drawing
import numpy as np
import pillow_heif
import pypdfium2
import pytest
from PIL import Image

import mistara
from mistara.lm.text.normalise import strip_marks
from mistara.recognizer.dataset.truth import read_truth
from mistara.recognizer.io.page_source import PageSource


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    first, *rest = (Image.fromarray(drawing.page(lines=lines)[0]) for lines in (2, 3, 4))
    path = tmp_path_factory.mktemp("pdf") / "book.pdf"
    first.save(path, save_all=True, append_images=rest, resolution=137, quality=95)
    return path


def test_a_page_comes_at_its_scans_resolution(book):
    grey, wanted = PageSource(book, 1).picture().grey, drawing.page(lines=3)[0]
    assert grey.shape == wanted.shape
    assert np.abs(grey.astype(int) - wanted).mean() < 2


def test_chosen_pages_with_their_images_and_labels(book, cli, tmp_path):
    assert (
        cli(
            "transcribe",
            book,
            "--pages",
            "2-",
            "-o",
            tmp_path,
            "-f",
            "page,json,pdf",
            "--images",
            "--first-folio",
            "1r",
        )[0]
        == 0
    )
    pages = mistara.load(tmp_path / "book.json")
    assert [(page.number, page.label, len(page.lines)) for page in pages] == [(2, "1v", 3), (3, "2r", 4)]
    assert Image.open(tmp_path / mistara.load(tmp_path / "book-0003.page.xml")[0].image).size == (
        pages[1].width,
        pages[1].height,
    )
    searchable = tmp_path / "book.pdf"
    layer = pypdfium2.PdfDocument(searchable)[0].get_textpage().get_text_range()
    assert layer.split() == strip_marks(pages[0].text).split()
    assert (PageSource(searchable, 0).picture().grey == PageSource(book, 1).picture().grey).all()


def test_a_page_of_a_pdf_serves_for_layout_and_training(book, cli, tmp_path):
    (copy := tmp_path / "book.pdf").write_bytes(book.read_bytes())
    mistara.save(truth := drawing.page(lines=3)[1], tmp_path / "book-0002.page.xml")
    status, text, _ = cli("transcribe", copy, "--pages", 2, "--layout", tmp_path)
    assert (status, drawing.cer(truth.text, text) < 4) == (0, True)
    for given in (tmp_path, copy):
        assert [line.text for line in read_truth(given)] == truth.text.splitlines()
    assert "is an input" in cli("transcribe", copy, "--pages", 1, "-o", tmp_path, "-f", "pdf", "--overwrite")[2]


def test_bad_pdfs_and_ranges(book, cli, tmp_path):
    content = book.read_bytes()
    (tmp_path / "cut.pdf").write_bytes(content[:300])
    lock = b"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <%s> /U <%s> >> /Root" % (b"ab" * 32, b"cd" * 32)
    (tmp_path / "locked.pdf").write_bytes(content.replace(b"/Root", lock))
    status, _, message = cli("transcribe", tmp_path, book, "--pages", 9)
    causes = ["cut.pdf: the PDF is cut short", "locked.pdf: the PDF is encrypted", "book.pdf: has 3 pages"]
    assert status == 1
    assert all(cause in line for cause, line in zip(causes, message.splitlines(), strict=True))
    assert [cli("transcribe", book, "--pages", pages)[0] for pages in ("0", "3-1", "x", "1,,2")] == 4 * [2]


def test_heic(recognizer, tmp_path):
    grey, truth = drawing.page(lines=2)
    pillow_heif.from_pillow(Image.fromarray(grey).convert("RGB")).save(tmp_path / "photo.heic", quality=90)
    assert drawing.cer(truth.text, recognizer.transcribe(tmp_path / "photo.heic").text) < 4
