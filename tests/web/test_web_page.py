import re
from dataclasses import replace

import browsing
import docx
import drawing
import pytest
from PIL import Image
from playwright.sync_api import expect
from stored_pages import exported, store, texts

import mistara
from mistara.recognizer.document import Region, box
from mistara.train.synth.hand import Hand

pytestmark = pytest.mark.skipif(not browsing.CHROMIUM, reason="needs Chromium")
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def context():
    with browsing.browser() as running:
        yield running


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with browsing.serving(root := tmp_path_factory.mktemp("served")) as url:
        yield root, url


@pytest.fixture
def folder(server, context, request):
    """Each test has a folder of its own on the one server."""
    (path := server[0] / request.node.name).mkdir()
    yield path
    tabs = context.pages
    for tab in tabs:
        tab.close()
    assert [error for tab in tabs for error in tab.errors] == []


@pytest.fixture
def url(server, folder):
    return f"{server[1]}?within={folder.name}"


def visit(context, url):
    tab = context.new_page()
    tab.errors = []
    tab.on("pageerror", lambda error: tab.errors.append(error))
    tab.goto(url)
    return tab, tab.locator("#lines input")


def saved(tab):
    expect(tab.locator("#saved")).to_have_text("Saved")
    expect(tab.locator("#waiting")).to_be_hidden()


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
        expect(tab.locator("#pages li")).to_have_count(2)
        tab.click("#read-all")
        expect(tab.locator("#status")).to_have_text("Read 2 of 2 pages.")
        lines.first.fill("<i>تصحيح</i> ")
        tab.keyboard.press("Alt+KeyI")
        tab.keyboard.press("Enter")
        for line in truth.lines[1:11]:
            tab.keyboard.press("Control+a")
            tab.keyboard.insert_text(line.text)
            tab.keyboard.press("Enter")
        expect(tab.locator("#pages small").first).to_have_text("11 of 12 confirmed")
        saved(tab)  # each answer of the server draws the outlines anew
        before = mistara.load(folder / "_b_-0001.page.xml")[0].lines[11].outline
        tab.click("#tool-reshape")
        handle = tab.locator("circle:not(.unread)").first.bounding_box()
        with tab.expect_response("**/read?*"), tab.expect_response("**/place?*"):
            drag(tab, (handle["x"] + 4, handle["y"] + 4), (handle["x"] - 10, handle["y"] + 4))
            tab.locator("#lines img").nth(11).click()
        assert tab.errors == []
        tab.close()
    with browsing.serving(folder) as url:
        tab, lines = visit(context, url)
        expect(lines.first).to_have_value("<i>تصحيح</i> ⸺")
        expect(lines.nth(11)).to_be_focused()
        assert mistara.load(folder / "_b_-0001.page.xml")[0].lines[11].outline != before
        tab.click("[data-opens=learn]")
        tab.fill("[name=minutes]", "0.02")
        tab.click("#learn .primary")
        expect(tab.locator("#job-text")).to_contain_text("Learning from 10 lines")
        tab.locator("#pages button").nth(1).click()
        expect(lines).to_have_count(6)
        expect(tab.locator("#status")).to_contain_text("% after.")
        expect(tab.locator("#cancel")).to_be_hidden()
        # A second of training takes as many steps as the machine allows, so either outcome may come.
        cer_before, cer_after = map(float, re.findall(r"([\d.]+)%", tab.inner_text("#status")))
        expect(tab.locator("#status")).to_contain_text("not kept" if cer_after > cer_before else "Read 2 of 2 pages.")
        expect(tab.locator("#model")).to_have_text("automatic" if cer_after > cer_before else "hand-1")
        tab.click("[data-opens=export]")
        with tab.expect_download() as download:
            tab.click("#export .primary")
        read = [paragraph.text for paragraph in docx.Document(download.value.path()).paragraphs]
        assert read[:3] == ["[1]", "<i>تصحيح</i> ⸺", truth.lines[1].text]
        assert (download.value.suggested_filename, tab.errors) == ("ms.docx", [])
        tab.close()


@pytest.fixture
def read_page(folder, url):
    Image.fromarray(drawing.page()[0]).resize((220, 165)).save(folder / "p.png")  # small, so that it has doubts
    return url


def opened(context, url):
    tab, lines = visit(context, url)
    tab.click("#read-page")
    expect(lines).to_have_count(6)
    return tab, lines


def test_mending_the_layout_and_undoing(context, read_page):
    tab, lines = opened(context, read_page)
    read = [line.input_value() for line in lines.all()]
    saved(tab)
    area = tab.locator("polygon.line").nth(1).bounding_box()
    tab.click("#tool-split")
    with tab.expect_response("**/read?*"):
        tab.mouse.click(area["x"] + area["width"] / 2, area["y"] + area["height"] / 2)
    expect(lines).to_have_count(7)
    expect(lines.nth(2)).not_to_have_value("")
    with tab.expect_response("**/read?*"):
        tab.click("#join")
    expect(lines).to_have_count(6)
    tab.click("#delete")
    tab.click("#tool-add")
    drag(tab, (area["x"], area["y"]), (area["x"] + area["width"], area["y"] + area["height"]))
    expect(lines).to_have_count(6)
    expect(lines.nth(1)).not_to_have_value("")
    assert drawing.cer(read[1], lines.nth(1).input_value()) < 25
    tab.click("#earlier")
    expect(lines.nth(1)).to_have_value(read[0])
    for _ in range(5):
        tab.keyboard.press("Control+z")
    saved(tab)
    tab.reload()
    expect(lines).to_have_count(6)
    assert ([line.input_value() for line in lines.all()], tab.errors) == (read, [])


def test_doubtful_words_and_their_alternatives(context, read_page):
    tab, lines = opened(context, read_page)
    read, doubts = [line.input_value() for line in lines.all()], tab.locator("#lines mark").all_text_contents()
    for doubt in doubts:
        tab.keyboard.press("Alt+KeyN")
        assert (
            tab.evaluate("(({value, selectionStart: a, selectionEnd: b}) => value.slice(a, b))(document.activeElement)")
            == doubt
        )
        if offers := tab.locator(".offers button").all_text_contents():
            break
    tab.keyboard.press("Alt+KeyA")
    assert offers[1] in tab.locator("input:focus").input_value() not in read
    tab.keyboard.press("Control+z")
    assert [line.input_value() for line in lines.all()] == read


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
    tab.route("**/read?*", lambda route: held.append(route))
    with tab.expect_request("**/read?*"):
        tab.keyboard.press("Alt+KeyR")
    lines.first.fill("جديد")
    while not held:
        tab.wait_for_timeout(20)
    held[0].continue_()
    saved(tab)
    tab.reload()
    expect(lines.first).to_have_value("جديد")


def test_another_folder_is_opened_from_the_page(context, folder, url):
    for name in ("a", "b"):
        store(folder / "shelf" / name, "1", "على القلم")
    tab, lines = visit(context, url)
    expect(tab.locator("#pages li")).to_have_count(2)
    tab.click("#open-folder")
    for name in ("shelf/", "b/"):
        tab.locator("#folders").get_by_text(name, exact=True).click()
    expect(tab.locator("#chosen-folder")).to_have_text(f"{folder.name}/shelf/b")
    tab.click("#open [value=go]")
    expect(tab.locator("#folder-name")).to_have_text("b")
    lines.first.fill("آخر")
    saved(tab)
    assert tab.locator("#lines img").first.evaluate("image => image.decode().then(() => image.naturalWidth)") > 100
    assert (texts(folder / "shelf/a"), texts(folder / "shelf/b")) == (["على القلم"], ["آخر"])


def test_replacing_with_a_preview_and_going_back(context, folder, url):
    store(folder, "1", "قال الكتاب قال")
    store(folder, "2", "ثم قال هذا")
    (tab, lines), before = visit(context, url), texts(folder)
    expect(lines).to_have_count(1)
    tab.click("#open-search")
    tab.fill("[name=old]", "قال")
    tab.fill("[name=new]", "<b>")
    tab.keyboard.press("Enter")
    expect(tab.locator("#hits ins")).to_have_text(["<b>"] * 3)
    tab.locator("#hits input").first.uncheck()
    assert (tab.inner_text("#replace"), texts(folder)) == ("Replace in 2 places", before)
    tab.click("#replace")
    expect(tab.locator("#search")).to_be_hidden()
    replaced = ["قال الكتاب <b>", "ثم <b> هذا"]
    assert texts(folder) == replaced
    for key, said, expected in (("Control+z", "Undone", before), ("Control+Shift+z", "Done again", replaced)):
        tab.keyboard.press(key)
        expect(tab.locator("#status")).to_contain_text(said)
        assert (lines.first.input_value(), texts(folder)) == (expected[0], expected)
    tab.reload()
    expect(lines).to_have_count(1)
    tab.click("#open-history")
    tab.locator("#states button").last.click()
    expect(tab.locator("#state-changes del")).to_have_text("<b>")
    tab.click("#go-back")
    expect(tab.locator("#history")).to_be_hidden()
    assert (lines.first.input_value(), texts(folder)) == (before[0], [before[0], replaced[1]])
    tab.click("#open-history")
    tab.locator("#steps button").click()
    expect(tab.locator("#steps li")).to_have_count(4)
    assert texts(folder) == before


def test_the_best_lines_and_the_same_correction_elsewhere(context, folder, url):
    store(folder, "1", "على القلم", "هذا الكتاب/الكثاب/0.4")
    store(folder, "2", "ثم الكتاب/الكثاب/0.1", "مستقيم/مستقيم/0.2")
    tab, lines = visit(context, url)
    expect(lines).to_have_count(2)
    tab.click("#show-queue")
    expect(tab.locator("input:focus")).to_have_value("ثم الكثاب")
    tab.fill("input:focus", "ثم الكتاب")
    tab.keyboard.press("Enter")
    expect(tab.locator("input:focus")).to_have_value("مستقيم")
    expect(tab.locator("#offer")).to_be_visible()
    tab.keyboard.press("Alt+KeyC")
    assert tab.locator(".place img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 50
    tab.check(".place input")
    tab.click("#correct-too")
    expect(tab.locator("#status")).to_have_text("Changed 1 place on 1 page.")
    assert texts(folder)[1] == "هذا الكتاب"


def test_the_palette_and_the_yellow(context, folder, url):
    store(folder, "1", "قال/قال/0.2 هذا/هذا/0.6 الخط")
    tab, lines = visit(context, url)
    expect(tab.locator("#lines mark")).to_have_text(["قال"])
    with tab.expect_response("**/settings?*"):
        tab.fill("#doubtful", "0.7")
    tab.reload()
    expect(tab.locator("#lines mark")).to_have_text(["قال", "هذا"])
    lines.first.evaluate("field => field.setSelectionRange(1, 1)")
    tab.click("#show-palette")
    tab.get_by_label("fatha", exact=True).click()
    tab.get_by_role("button", name="Dotless", exact=True).click()
    tab.get_by_label("dotless beh").click()
    saved(tab)
    assert texts(folder) == ["قَٮال هذا الخط"]
    tab.click("#open-search")
    tab.get_by_label("dotless beh").click()
    tab.keyboard.press("Enter")
    expect(tab.locator("#hit-count")).to_have_text("1 place on 1 page")


def test_a_long_line_is_shown_whole(context, folder, url):
    store(folder, "1", "قال")
    tab, lines = visit(context, url)
    lines.first.fill("الكتاب " * 16)
    assert lines.first.evaluate("field => field.scrollWidth <= field.clientWidth")
    saved(tab)


def drop(tab, name, content):
    script = """([name, bytes]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    tab.evaluate(script, [name, list(content)])


def test_a_dropped_zip_and_what_a_page_warns_of(context, folder, url, tmp_path):
    def with_more(page):
        (main,) = page.regions
        note = replace(main, role="margin", lines=(replace(main.lines[0], warning="a <i>stain"),))
        other = Region(id="r2", outline=box(5, 5, 90, 90), lines=(), kind="drop-capital")
        table = replace(main, id="r3", lines=(replace(main.lines[1], cell=(0, 0)),))
        return replace(page, regions=(note, other, table), warning="unread at (9, 9)")

    store(folder, "a", "على القلم", "هذا", change=with_more)
    tab, lines = visit(context, url)
    expect(tab.locator("#warning")).to_have_text("unread at (9, 9)")
    expect(tab.locator("circle.unread")).to_have_count(1)
    expect(tab.locator("#lines .warning")).to_have_text(["a <i>stain", ""])
    expect(tab.locator("#lines .region").last).to_contain_text("row 1, column 1")
    expect(tab.locator("#canvas text")).to_have_text(["margin", "drop capital", "table"])
    drop(tab, "job.zip", exported(tmp_path))
    expect(tab.locator("#pages bdi")).to_have_text(["a", "job/doc/0001"])
    expect(tab.locator("#problems")).to_contain_text("lost.xml")
    assert tab.get_by_title("This page has a warning").count() == 1
    tab.keyboard.press("PageDown")
    expect(lines.first).to_have_value("الكتاب القلم")


def test_a_dropped_edition_is_laid_on_the_scans_or_helps_to_read(context, folder, url):
    grey, truth = drawing.page(lines=4)
    Image.fromarray(grey).save(folder / "1.png")
    (tab, lines), last = visit(context, url), truth.lines[3].text
    edition = " ".join(line.text for line in truth.lines).replace(truth.lines[1].text.split()[2], "المحبرة", 1) + "!؟"
    expect(tab.locator("#read-page")).to_be_visible()
    drop(tab, "edition.txt", edition.encode())
    tab.click("#edition [value=lay]")
    expect(tab.locator("#status")).to_have_text("Laid the edition on 1 of 1 pages.")
    expect(lines.nth(3)).to_have_value(last + "!؟")
    expect(tab.locator("#lines .warning:visible")).to_contain_text(["المحبرة"])
    tab.click("#take-back")
    expect(lines.nth(3)).not_to_have_value(last + "!؟")
    tab.click("#open-edition")
    tab.click("#edition [value=help]")
    expect(tab.locator("#status")).to_have_text("Read 1 of 1 pages.")
    assert "edition.txt" in mistara.load(folder / "1.page.xml")[0].provenance.settings


def test_the_folders_model_and_language_and_what_a_wait_is_for(context, folder, url):
    store(folder, "1", "على/عل القلم")
    tab, lines = visit(context, url)
    expect(lines).to_have_count(1)
    tab.click("#open-settings")
    tab.select_option("[name=model]", "arabic")
    tab.select_option("[name=language]", "persian")
    tab.uncheck("[name=marks]")
    tab.click("#settings [value=again]")
    expect(tab.locator("#read-by")).to_have_text("Read by the model arabic, as persian")
    expect(tab.locator("#model")).to_have_text("arabic, persian, no marks")
    assert '"marks": false' in mistara.load(folder / "1.page.xml")[0].provenance.settings
    held = []
    tab.route("**/read?*", lambda route: held.append(route))
    tab.route("**/activity?*", lambda route: route.fulfill(json=["Compiling"]))
    tab.click("#read-line")
    expect(tab.locator("#waiting")).to_contain_text("Reading the line… Compiling")
    held[0].continue_()
    expect(tab.locator("#waiting")).to_be_hidden()


def test_lines_are_found_anew_with_a_preset_and_that_is_undone(context, folder, url):
    store(folder, "1", "قال")
    Image.fromarray(drawing.page(lines=3)[0]).save(folder / "1.png")
    tab, lines = visit(context, url)
    expect(lines).to_have_count(1)
    tab.click("#open-settings")
    tab.select_option("[name=preset]", "fast")
    tab.click("#settings [value=keep]")
    expect(tab.locator("#model")).to_have_text("automatic, fast")
    tab.click("#find-lines")
    expect(tab.locator("#status")).to_have_text("Found 3 lines.")
    tab.keyboard.press("Control+z")
    expect(lines).to_have_count(1)
    lines.fill("مكتوب")
    tab.click("#find-lines")
    expect(tab.locator("#status")).to_contain_text("typed or confirmed")
    assert texts(folder) == ["مكتوب"]


def test_a_volume_teaches_itself(context, folder, url):
    Image.fromarray(drawing.page(lines=6)[0]).save(folder / "1.png")
    tab, lines = visit(context, url)
    expect(tab.locator("#read-page")).to_be_visible()
    tab.click("#open-learn")
    tab.check("[value=adapt]")
    tab.fill("[name=minutes]", "0.01")
    tab.click("#learn .primary")
    expect(tab.locator("#job-text")).to_contain_text("teaching itself")
    expect(tab.locator("#status")).to_have_text("The new model is volume-1. Read 1 of 1 pages.")
    expect(tab.locator("#read-by")).to_contain_text("volume-1")
    expect(lines).to_have_count(6)
