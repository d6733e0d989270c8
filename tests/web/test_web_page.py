import re

import browsing
import docx
import drawing
import pytest
from PIL import Image
from playwright.sync_api import expect

import mistara
from mistara.train.synth.hand import Hand

pytestmark = pytest.mark.skipif(not browsing.CHROMIUM, reason="needs Chromium")
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def context():
    with browsing.browser() as running:
        yield running


def visit(context, url):
    tab = context.new_page()
    tab.errors = []
    tab.on("pageerror", lambda error: tab.errors.append(error))
    tab.goto(url)
    return tab, tab.locator("#lines input")


def saved(tab):
    expect(tab.locator("#saved")).to_have_text("Saved")
    expect(tab.locator("#status")).not_to_have_text("Reading…")


def drag(tab, start, end):
    tab.mouse.move(*start)
    tab.mouse.down()
    tab.mouse.move(*end, steps=3)
    tab.mouse.up()


def test_from_a_pdf_to_a_corrected_docx(context, tmp_path):
    (grey, truth), folder = drawing.page(lines=12, hand=Hand(unrest=0.6)), tmp_path / "ms"
    Image.fromarray(grey).save(tmp_path / "<b>.pdf", save_all=True, append_images=[Image.fromarray(drawing.page()[0])])
    with browsing.serving(folder) as url:
        tab, lines = visit(context, url)
        expect(tab.locator("#empty-text")).to_have_text("Drop scans or PDFs here.")
        tab.set_input_files("#files", tmp_path / "<b>.pdf")
        expect(tab.locator("nav li")).to_have_count(2)
        tab.click("#read-all")
        expect(tab.locator("#status")).to_have_text("Read 2 of 2 pages.")
        lines.first.fill("<i>تصحيح</i> ")
        tab.keyboard.press("Alt+KeyI")
        tab.keyboard.press("Enter")
        for line in truth.lines[1:11]:
            tab.keyboard.press("Control+a")
            tab.keyboard.insert_text(line.text)
            tab.keyboard.press("Enter")
        expect(tab.locator("nav small").first).to_have_text("11 of 12 confirmed")
        saved(tab)  # each answer of the server draws the outlines anew
        before = mistara.load(folder / "_b_-0001.page.xml")[0].lines[11].outline
        tab.click("#tool-reshape")
        handle = tab.locator("circle").first.bounding_box()
        with tab.expect_response("**/read"), tab.expect_response("**/place"):
            drag(tab, (handle["x"] + 4, handle["y"] + 4), (handle["x"] - 10, handle["y"] + 4))
            tab.locator("#lines img").nth(11).click()
        assert tab.errors == []
    with browsing.serving(folder) as url:
        tab, lines = visit(context, url)
        expect(lines.first).to_have_value("<i>تصحيح</i> ⸺")
        expect(lines.nth(11)).to_be_focused()
        assert mistara.load(folder / "_b_-0001.page.xml")[0].lines[11].outline != before
        tab.click("[data-opens=learn]")
        tab.fill("[name=minutes]", "0.02")
        tab.click("#learn .primary")
        expect(tab.locator("#status")).to_have_text("Learning from 10 lines")
        tab.locator("nav button").nth(1).click()
        expect(lines).to_have_count(6)
        expect(tab.locator("#status")).to_contain_text("% after.")
        expect(tab.locator("#cancel")).to_be_hidden()
        # A second of training takes as many steps as the machine allows, so either outcome may come.
        cer_before, cer_after = map(float, re.findall(r"([\d.]+)%", tab.inner_text("#status")))
        expect(tab.locator("#status")).to_contain_text("not kept" if cer_after > cer_before else "Read 2 of 2 pages.")
        expect(tab.locator("#model")).to_have_value("arabic" if cer_after > cer_before else "hand-1")
        tab.click("[data-opens=export]")
        with tab.expect_download() as download:
            tab.click("#export .primary")
        texts = [paragraph.text for paragraph in docx.Document(download.value.path()).paragraphs]
        assert texts[:3] == ["[1]", "<i>تصحيح</i> ⸺", truth.lines[1].text]
        assert (download.value.suggested_filename, tab.errors) == ("ms.docx", [])


@pytest.fixture
def read_page(tmp_path):
    Image.fromarray(drawing.page()[0]).resize((235, 177)).save(tmp_path / "p.png")  # small, so that it has doubts
    with browsing.serving(tmp_path) as url:
        yield url


def opened(context, url):
    tab, lines = visit(context, url)
    tab.click("#read-page")
    expect(lines).to_have_count(6)
    return tab, lines


def test_mending_the_layout_and_undoing(context, read_page):
    tab, lines = opened(context, read_page)
    texts = [line.input_value() for line in lines.all()]
    saved(tab)
    box = tab.locator("polygon").nth(1).bounding_box()
    tab.click("#tool-split")
    with tab.expect_response("**/read"):
        tab.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(lines).to_have_count(7)
    expect(lines.nth(2)).not_to_have_value("")
    with tab.expect_response("**/read"):
        tab.click("#join")
    expect(lines).to_have_count(6)
    tab.click("#delete")
    tab.click("#tool-add")
    drag(tab, (box["x"], box["y"]), (box["x"] + box["width"], box["y"] + box["height"]))
    expect(lines).to_have_count(6)
    expect(lines.nth(1)).not_to_have_value("")
    assert drawing.cer(texts[1], lines.nth(1).input_value()) < 25
    tab.click("#earlier")
    expect(lines.nth(1)).to_have_value(texts[0])
    for _ in range(5):
        tab.keyboard.press("Control+z")
    saved(tab)
    tab.reload()
    expect(lines).to_have_count(6)
    assert ([line.input_value() for line in lines.all()], tab.errors) == (texts, [])


def test_doubtful_words_and_their_alternatives(context, read_page):
    tab, lines = opened(context, read_page)
    texts, doubts = [line.input_value() for line in lines.all()], tab.locator("mark").all_text_contents()
    for doubt in doubts:
        tab.keyboard.press("Alt+KeyN")
        assert (
            tab.evaluate("(({value, selectionStart: a, selectionEnd: b}) => value.slice(a, b))(document.activeElement)")
            == doubt
        )
        if offers := tab.locator(".offers button").all_text_contents():
            break
    tab.keyboard.press("Alt+KeyA")
    assert offers[1] in tab.locator("input:focus").input_value() not in texts
    tab.keyboard.press("Control+z")
    assert [line.input_value() for line in lines.all()] == texts


def test_two_tabs_merge_or_ask(context, read_page):
    one, first = opened(context, read_page)
    two, second = visit(context, read_page)
    expect(second).to_have_count(6)
    first.nth(0).fill("واحد")
    saved(one)
    second.nth(1).fill("اثنان")
    saved(two)
    expect(second.nth(0)).to_have_value("واحد")
    first.nth(1).fill("خلاف")
    one.click("#conflict [value=theirs]")
    expect(first.nth(1)).to_have_value("اثنان")


def test_typing_wins_over_a_reading_that_arrives_late(context, read_page):
    tab, lines = opened(context, read_page)
    lines.first.fill("قديم")
    saved(tab)
    held = []
    tab.route("**/read", lambda route: held.append(route))
    with tab.expect_request("**/read"):
        tab.keyboard.press("Alt+KeyR")
    lines.first.fill("جديد")
    while not held:
        tab.wait_for_timeout(20)
    held[0].continue_()
    saved(tab)
    tab.reload()
    expect(lines.first).to_have_value("جديد")


def test_another_folder_is_opened_from_the_page(context, tmp_path):
    for name in ("shelf/a", "shelf/b"):
        (tmp_path / name).mkdir(parents=True)
        Image.fromarray(drawing.page(lines=2)[0]).save(tmp_path / name / "1.png")
    with browsing.serving(tmp_path) as url:
        tab, lines = visit(context, url)
        expect(tab.locator("nav li")).to_have_count(2)
        tab.click("#open-folder")
        for name in ("shelf/", "b/"):
            tab.locator("#folders").get_by_text(name, exact=True).click()
        expect(tab.locator("#chosen-folder")).to_have_text("shelf/b")
        tab.click("#open [value=go]")
        expect(tab.locator("#folder-name")).to_have_text("b")
        tab.click("#read-page")
        expect(lines).to_have_count(2)
        tab.wait_for_load_state("networkidle")
        assert tab.locator("#lines img").first.evaluate("image => image.decode().then(() => image.naturalWidth)") > 200
    assert ([path.parent.name for path in tmp_path.rglob("*.page.xml")], tab.errors) == (["b"], [])
