import re
import shutil
import subprocess
from dataclasses import replace

import docx
import drawing
import lxml.html
import numpy as np
import pypdfium2
import pytest
from lxml import etree
from PIL import Image

import mistara
from mistara.lm.text.normalise import strip_marks
from mistara.recognizer.io.words import bounds, with_words

ODD = '<b> & ]]> "x" (\\'


@pytest.fixture(scope="module")
def page(recognizer):
    return recognizer.transcribe(drawing.SAMPLE)


def corrected(page, text):
    first, *rest = page.regions
    return replace(page, regions=(replace(first, lines=(replace(first.lines[0], text=text), *first.lines[1:])), *rest))


def test_alto_is_valid(page, data, tmp_path):
    schema = etree.XMLSchema(etree.parse(next((data / "schemas").rglob("alto*.xsd"))))
    for result in (page, corrected(page, ""), replace(page, regions=())):
        mistara.save(result, tmp_path / "a.alto.xml")
        assert schema.validate(etree.parse(tmp_path / "a.alto.xml")), schema.error_log


@pytest.mark.parametrize("name", ["a.alto.xml", "a.page.xml", "a.json"])
def test_after_a_correction_the_words_still_make_the_line(page, tmp_path, name):
    words = page.lines[0].text.split()
    mistara.save(corrected(page, text := " ".join([*words[:2], ODD, *words[3:]])), tmp_path / name)
    line = mistara.load(tmp_path / name)[0].lines[0]
    assert " ".join(word.text for word in line.words) == line.text == text
    assert (line.words[0].outline, line.words[-1].outline) == (
        page.lines[0].words[0].outline,
        page.lines[0].words[-1].outline,
    )


def test_a_line_without_words_shares_its_box_from_the_right():
    line = with_words(
        mistara.Line(id="l", outline=((0, 0), (100, 0), (100, 9), (0, 9)), baseline=(), text="اب جده"), "rtl"
    )
    assert [bounds(word.outline) for word in line.words] == [(57, 0, 100, 9), (0, 0, 57, 9)]


def test_hocr_opens_as_html(page, tmp_path):
    mistara.save(changed := corrected(page, ODD), tmp_path / "a.hocr")
    root = lxml.html.fromstring((tmp_path / "a.hocr").read_bytes())
    assert [line.text_content().strip() for line in root.find_class("ocr_line")] == [
        line.text for line in changed.lines
    ]
    assert "model arabic" in root.find(".//meta[@name='generator']").get("content")


def test_tei_has_zones_and_the_editors_marks(page, tmp_path):
    mistara.save(replace(corrected(page, "قال ⟨لي⟩ ⸺ ⟦ثم⟧ <x>"), label="3v"), tmp_path / "a.tei.xml")
    root = etree.parse(tmp_path / "a.tei.xml")
    zones = [f"#{zone.get('{http://www.w3.org/XML/1998/namespace}id')}" for zone in root.iter("{*}zone")]
    assert [mark.get("facs") for mark in root.iter("{*}lb")] == zones
    assert (root.findtext(".//{*}supplied"), root.findtext(".//{*}del"), root.find(".//{*}gap").get("reason")) == (
        "لي",
        "ثم",
        "illegible",
    )
    assert (root.find(".//{*}pb").get("n"), root.find(".//{*}del").tail) == ("3v", " <x>\n")


def test_docx_has_a_right_to_left_paragraph_for_a_line(page, cli, tmp_path):
    mistara.save(changed := corrected(page, ODD), tmp_path / "a.json")
    assert cli("export", tmp_path / "a.json", "-o", tmp_path, "-f", "docx", "--mark-doubtful", 0.9)[0] == 0
    paragraphs = docx.Document(tmp_path / "a.docx").paragraphs
    assert [paragraph.text for paragraph in paragraphs] == [line.text for line in changed.lines]
    assert all("<w:bidi/>" in paragraph._p.xml for paragraph in paragraphs)
    marked = [run.text for paragraph in paragraphs for run in paragraph.runs if run.font.highlight_color]
    assert marked == [word.text for line in page.lines[1:] for word in line.words if word.confidence < 0.9] != []


def poppler_text(path):
    """Poppler closes a number with a direction code, and puts both of its spaces before it."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from poppler")
    return re.sub(
        "[\u202a-\u202e]", " ", subprocess.check_output(["pdftotext", "-enc", "UTF-8", path, "-"], encoding="utf-8")
    )


def pdfium_text(path):
    return pypdfium2.PdfDocument(path)[0].get_textpage().get_text_range()


@pytest.mark.parametrize("extract", [poppler_text, pdfium_text])
def test_a_pdf_gives_its_words_in_logical_order(page, tmp_path, extract):
    page = corrected(page, "سنة 1906 في שלום עולם كتب ١٢٥ مرة")
    mistara.save(page, tmp_path / "a.pdf", scans=drawing.SAMPLE.parent)
    assert set(extract(tmp_path / "a.pdf").split()) == set(strip_marks(page.text).split())
    assert drawing.SAMPLE.read_bytes() in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize("extract", [poppler_text, pdfium_text])
def test_a_pdf_of_level_lines_copies_out_line_by_line(recognizer, tmp_path, extract):
    Image.fromarray(drawing.page()[0]).save(tmp_path / "p.png")
    mistara.save(page := recognizer.transcribe(tmp_path / "p.png"), tmp_path / "a.pdf")
    assert extract(tmp_path / "a.pdf").split() == strip_marks(page.text).split()


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_scan_copies_out_in_order(recognizer, tmp_path, turns):
    Image.fromarray(np.rot90(drawing.page(lines=4)[0], turns)).save(tmp_path / "p.png")
    mistara.save(page := recognizer.transcribe(tmp_path / "p.png"), out := tmp_path / "a.pdf")
    assert pdfium_text(out).split() == poppler_text(out).split() == strip_marks(page.text).split() != []


def test_a_selection_covers_its_word(page, tmp_path):
    mistara.save(page, tmp_path / "a.pdf", scans=drawing.SAMPLE.parent)
    sheet, word = (
        pypdfium2.PdfDocument(tmp_path / "a.pdf")[0],
        max(page.lines[4].words, key=lambda word: len(word.text)),
    )
    text = sheet.get_textpage()
    start, count = text.search(strip_marks(word.text)).get_next()
    boxes = (
        np.array([text.get_charbox(index) for index in range(start, start + count)]) * page.width / sheet.get_width()
    )
    found = boxes[:, 0].min(), page.height - boxes[:, 3].max(), boxes[:, 2].max(), page.height - boxes[:, 1].min()
    assert found == pytest.approx(bounds(word.outline), abs=14)


def test_export_joins_a_volume_with_its_corrections(page, cli, tmp_path):
    catchword = mistara.Line(id="c", outline=page.lines[0].outline, baseline=(), text="تعقيبة")
    page = replace(
        page, regions=(*page.regions, mistara.Region(id="rc", role="catchword", outline=(), lines=(catchword,)))
    )
    for name in ("2.json", "10.json", "10.page.xml"):
        mistara.save(corrected(page, f"من {name}"), tmp_path / "book" / name)
    flags = ("--join", "--first-folio", "7v", "--main-text", "--scans", drawing.SAMPLE.parent)
    assert cli("export", tmp_path / "book", "-o", tmp_path, "-f", "txt,pdf,alto", *flags) == (0, "", "")
    first, second = (tmp_path / "book.txt").read_text("utf-8").split("\f")
    assert first.startswith(f"[7v]\nمن 2.json {page.lines[1].text} ")
    assert second.startswith("[8r]\nمن 10.page.xml ")
    assert "تعقيبة" not in first
    assert pypdfium2.PdfDocument(tmp_path / "book.pdf").get_page_label(1) == "8r"
    assert mistara.load(tmp_path / "10.alto.xml")[0].label == "8r"


def test_a_pdf_without_its_scan_is_refused(page, cli, tmp_path):
    mistara.save(page, tmp_path / "a.json")
    status, _, message = cli("export", tmp_path / "a.json", "-o", tmp_path, "-f", "pdf")
    assert (status, "a.json: a PDF needs the scan page.jpg" in message) == (1, True)


def test_other_tools_layouts_come_back_with_their_ids(data, tmp_path):
    for path in sorted((data / "xml-samples").rglob("*.xml")):
        (page,) = mistara.load(path)
        for name in ("a.page.xml", "a.alto.xml"):
            mistara.save(page, tmp_path / name)
            (back,) = mistara.load(tmp_path / name)
            assert [(r.id, [(line.id, line.text) for line in r.lines]) for r in back.regions] == [
                (r.id, [(line.id, line.text) for line in r.lines]) for r in page.regions
            ], path
