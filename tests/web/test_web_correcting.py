"""Replacing, undoing, history, and what to correct next. No model reads here but in the last tests."""

import io
import json
import shutil
import sys
import time
import zipfile
from dataclasses import replace
from datetime import timedelta

import drawing
import pytest
from fastapi.testclient import TestClient
from PIL import Image
from stored_pages import exported, store, texts

import mistara
from mistara.recognizer.document import Region, box
from mistara.web.app import create_app


class Visitor:
    """Each one is a new start of the server."""

    def __init__(self, folder, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.client = TestClient(create_app(folder, token), "http://localhost", headers=headers)
        self.pages = [f"pages/{page['id']}" for page in self.get("folder")["pages"]]

    def get(self, path, **query):
        return self.client.get(f"/api/{path}", params=query).raise_for_status().json()

    def send(self, path, method="POST", **body):
        return self.client.request(method, f"/api/{path}", json=body).raise_for_status().json()

    def upload(self, route, name, content):
        return self.client.post(f"/api/{route}", params={"name": name}, content=content)

    def edit(self, page, line, **changes):
        view = self.get(self.pages[page])
        view["lines"][line] |= changes
        return self.send(self.pages[page], "PUT", **view)

    def job(self, name, **body):
        self.send(f"job/{name}", **body)
        while (state := self.get("job"))["doing"]:
            time.sleep(0.05)
        return state


@pytest.fixture
def two_pages(tmp_path):
    store(tmp_path, "1", "قال الكتاب قال", "على القلم")
    store(tmp_path, "2", "ثم قال هذا", "فقال الخط")
    return tmp_path


def test_a_replacement_changes_the_chosen_places_and_is_undone_after_a_restart(two_pages):
    visitor, before = Visitor(two_pages), [mistara.load(two_pages / f"{n}.page.xml") for n in (1, 2)]
    places = visitor.get("places", old="قال", new="كتب")
    assert (len(places), len(visitor.get("places", old="قال", whole_words=True))) == (4, 3)
    done = visitor.send("steps", what="mine", places=places[1:])
    assert (done["changed"], done["pages"], texts(two_pages)) == (
        3,
        2,
        ["قال الكتاب كتب", "على القلم", "ثم كتب هذا", "فكتب الخط"],
    )
    visitor = Visitor(two_pages)
    (step,) = visitor.get("steps")
    undone = visitor.send(f"steps/{step['id']}/undo")
    assert [mistara.load(two_pages / f"{n}.page.xml") for n in (1, 2)] == before
    assert visitor.client.post(f"/api/steps/{step['id']}/undo").status_code == 409
    visitor.send(f"steps/{undone['step']}/undo")
    assert texts(two_pages)[3] == "فكتب الخط"


def test_undoing_keeps_later_work_and_names_what_clashes(two_pages):
    visitor = Visitor(two_pages)
    assert visitor.send("replace", old="قال", new="كتب") == 4
    visitor.edit(0, 0, text="كتب الكاتب كتب", confirmed=True)
    visitor.edit(1, 0, text="ثم نسخ هذا")
    undone = visitor.send(f"steps/{visitor.get('steps')[0]['id']}/undo")
    assert texts(two_pages) == ["قال الكاتب قال", "على القلم", "ثم نسخ هذا", "فقال الخط"]
    assert (undone["kept"], visitor.get(visitor.pages[0])["lines"][0]["confirmed"]) == (["2, line 1"], True)


def test_a_place_that_changed_after_the_preview_stays(two_pages):
    visitor = Visitor(two_pages)
    places = visitor.get("places", old="قال", new="")
    visitor.edit(0, 0, text="هذا قال الكتاب")
    assert visitor.send("steps", what="", places=places)["passed_over"] == 2
    assert texts(two_pages) == ["هذا قال الكتاب", "على القلم", "ثم هذا", "ف الخط"]


def test_a_replacement_that_was_cut_short_is_undone(two_pages):
    visitor, before, second = Visitor(two_pages), texts(two_pages), (two_pages / "2.page.xml").read_bytes()
    places = visitor.get("places", old="قال", new="كتب")
    (two_pages / "2.page.xml").write_bytes(second[:500])
    assert "2.page.xml" in visitor.client.post("/api/steps", json={"what": "", "places": places}).json()["detail"]
    (two_pages / "2.page.xml").write_bytes(second)
    assert texts(two_pages) != before
    visitor.send(f"steps/{visitor.get('steps')[0]['id']}/undo")
    assert texts(two_pages) == before


def test_a_page_that_cannot_be_undone_does_not_hold_up_the_others(two_pages):
    visitor, before = Visitor(two_pages), texts(two_pages)
    visitor.send("replace", old="قال", new="كتب")
    (state := min(two_pages.glob(".mistara/history/1/*"))).write_bytes((whole := state.read_bytes())[:50])
    url = f"steps/{visitor.get('steps')[0]['id']}/undo"
    assert "damaged" in visitor.send(url)["kept"][0]
    assert texts(two_pages) == ["كتب الكتاب كتب", *before[1:]]
    state.write_bytes(whole)
    assert (visitor.send(url)["kept"], texts(two_pages)) == ([], before)


def test_marks_are_passed_over_and_kept(tmp_path):
    store(tmp_path, "1", "قال/قَالَ قال/قَالَتْ قال")
    visitor = Visitor(tmp_path)
    assert len(visitor.get("places", old="قال")) == 1
    visitor.send(
        "steps", what="", places=visitor.get("places", old="قال", new="مال", ignore_marks=True, whole_words=True)
    )
    assert texts(tmp_path) == ["مَالَ قَالَتْ مال"]


def test_earlier_states_are_kept_and_gone_back_to(two_pages, monkeypatch):
    visitor, read = Visitor(two_pages), texts(two_pages)
    for text in ("ك", "كلام", "كلام طويل", "كلام طويل مكتوب"):
        visitor.edit(0, 0, text=text)
    visitor.edit(0, 0, text="")  # a slip, within the same minute
    monkeypatch.setattr("mistara.web.storage.history._BURST", timedelta(0))
    revision = visitor.edit(0, 0, text="ب")["revision"]
    visitor = Visitor(two_pages)
    urls = [f"{visitor.pages[0]}/states/{state['number']}" for state in visitor.get(f"{visitor.pages[0]}/states")]
    assert [visitor.get(url)["lines"][0]["text"] for url in urls] == ["ب", "", "كلام طويل مكتوب", read[0]]
    assert visitor.client.post(f"/api/{urls[-1]}", json={"revision": "stale"}).status_code == 409
    visitor.send(urls[-1], revision=revision)
    assert (texts(two_pages), visitor.get(urls[0])["lines"][0]["text"]) == (read, "ب")


def test_a_page_has_one_history_from_any_folder_and_keeps_what_others_wrote(tmp_path):
    store(tmp_path / "ms", "1", "قال")
    Visitor(tmp_path).edit(0, 0, text="أول")
    store(tmp_path / "ms", "1", "القلم")
    (visitor := Visitor(tmp_path / "ms")).edit(0, 0, text="ثان")
    states = visitor.get(f"{visitor.pages[0]}/states")
    assert [state["cause"] for state in states] == ["corrected", "found", "corrected", "found"]


def test_an_edit_taken_back_leaves_no_trace(tmp_path):
    def with_more(page):
        (main,) = page.regions
        heading = replace(main, id="head", role="heading", lines=main.lines[:1])
        border = Region(id="border", outline=box(0, 0, 9, 9), lines=())
        seal = mistara.Graphic(id="seal", outline=box(9, 9, 30, 30), kind="ornament")
        return replace(page, regions=(heading, border, replace(main, lines=main.lines[1:])), graphics=(seal,))

    store(tmp_path, "1", "الكتاب/الكثاب", "على القلم", change=with_more)
    visitor, before = Visitor(tmp_path), mistara.load(tmp_path / "1.page.xml")
    view = visitor.get(visitor.pages[0])
    assert [region["kind"] for region in view["regions"] if region["id"] == "seal"] == ["ornament"]
    revision = visitor.send(visitor.pages[0], "PUT", **view | {"lines": [view["lines"][1] | {"text": "آخر"}]})[
        "revision"
    ]
    visitor.send(visitor.pages[0], "PUT", **view | {"revision": revision})
    assert mistara.load(tmp_path / "1.page.xml") == before


def test_what_the_release_stored_opens_and_stays_in_the_history(tmp_path):
    stored = drawing.ROOT / "tests" / "data" / "format-1"
    shutil.copy(stored / "lines" / "a.png", tmp_path)
    shutil.copy(stored / "corrected.page.xml", tmp_path / "a.page.xml")
    shutil.copytree(stored / "model", tmp_path / ".mistara" / "models" / "hand-1")
    (tmp_path / ".mistara" / "place.json").write_text('{"format_version":1,"page":null,"line":"r1l1","model":"hand-1"}')
    visitor = Visitor(tmp_path)
    view, folder = visitor.get(visitor.pages[0]), visitor.get("folder")
    assert [(line["text"], line["confirmed"]) for line in view["lines"]] == [("في الطب", True)]
    assert (folder["settings"]["model"], folder["place"]["line"]) == ("hand-1", "r1l1")
    visitor.edit(0, 0, text="آخر")
    assert visitor.get(f"{visitor.pages[0]}/states/1") == view


def test_settings_are_checked_and_set_the_doubt(tmp_path):
    store(tmp_path, "1", "قال/قال/0.2 هذا/هذا/0.6 الخط")
    visitor = Visitor(tmp_path)
    for wrong in ({"model": "../x"}, {"model": "hebrew", "language": "persian"}, {"known_text": "x"}, {"preset": "/x"}):
        assert visitor.client.patch("/api/settings", json=wrong).is_client_error
    visitor.send("settings", "PATCH", model="arabic", language="persian")
    assert len(visitor.get(visitor.pages[0])["lines"][0]["doubts"]) == 1
    visitor.send("settings", "PATCH", doubtful=0.7)
    visitor = Visitor(tmp_path)
    assert visitor.get("folder")["settings"]["language"] == "persian"
    assert len(visitor.get(visitor.pages[0])["lines"][0]["doubts"]) == 2
    with zipfile.ZipFile(io.BytesIO(visitor.client.get("/api/export?format=docx&doubtful=true").content)) as docx:
        assert docx.read("word/document.xml").count(b"<w:highlight") == 2


def test_the_queue_prefers_common_doubts_and_does_not_repeat_them(tmp_path):
    common = "الكتاب/الكتاب/0.2 قال"
    store(tmp_path, "1", "على القلم", "مستقيم/مستقيم/0.3 قال", *[common] * 3)
    visitor = Visitor(tmp_path)
    assert [hit["number"] for hit in visitor.get("queue", count=3)] == [3, 4, 2]
    visitor.edit(0, 2, confirmed=True)
    visitor.edit(0, 3, confirmed=True)
    assert [hit["number"] for hit in visitor.get("queue")] == [2, 5, 1]


def test_a_correction_is_offered_where_the_same_shape_was_misread(tmp_path):
    store(tmp_path, "1", "قال الكتاب/الكثاب هذا")
    others = "الكتاب/الكثاب،", "والكتاب/والكثاب", "الكتاب/الكتات", "مستقيم/الكثاب/0.7", "الكتاب/الكثاب/0.99", "الكتاب"
    store(tmp_path, "2", *others, "الكتاب/الكثاب")
    visitor = Visitor(tmp_path)
    visitor.edit(1, 6, confirmed=True)
    visitor.edit(0, 0, text="ثم قال الكتاب هذا", confirmed=True)
    (found,) = visitor.get(f"{visitor.pages[0]}/misreadings", line="l1")
    assert (found["old"], found["new"], sorted(place["number"] for place in found["places"])) == (
        "الكثاب",
        "الكتاب",
        [1, 2, 3],
    )
    visitor.send("steps", what="", places=found["places"])
    assert texts(tmp_path)[1:5] == ["الكتاب،", "والكتاب", "الكتاب", "الكثاب"]


def test_another_tools_export_is_unpacked_and_left_as_it_is(tmp_path):
    visitor, content = Visitor(tmp_path / "ms"), exported(tmp_path)
    assert visitor.upload("files", "job.zip", content).json() == "job"
    assert "cut.zip: not a ZIP" in visitor.upload("files", "cut.zip", content[:200]).json()["detail"]
    theirs = (tmp_path / "ms/job/doc/page/0001.xml").read_bytes()
    visitor = Visitor(tmp_path / "ms")
    assert [problem.replace("\\", "/") for problem in visitor.get("folder")["problems"]] == [
        "job/doc/page/lost.xml: its scan was not found"
    ]
    assert visitor.get(visitor.pages[0])["lines"][0]["text"] == "الكتاب القلم"
    visitor.edit(0, 0, text="مصحح")
    assert (texts(tmp_path / "ms/job/doc"), (tmp_path / "ms/job/doc/page/0001.xml").read_bytes()) == (["مصحح"], theirs)
    assert [path.name for path in (tmp_path / "ms").iterdir()] == ["job"]


def test_learning_says_what_it_needs_or_fetches_it(tmp_path, monkeypatch):
    store(tmp_path, "1", "قال")
    monkeypatch.setattr("mistara.web.background.training.lacks_pytorch", lambda: True)
    monkeypatch.delenv("MISTARA_INSTALL_TRAINING", raising=False)
    visitor = Visitor(tmp_path)
    assert 'pip install ".[train]"' in visitor.client.post("/api/job/adapt", json={}).json()["detail"]
    monkeypatch.setenv("MISTARA_INSTALL_TRAINING", json.dumps([sys.executable, "-c", "raise SystemExit('no network')"]))
    assert "downloads PyTorch" in visitor.get("folder")["learning_needs"]
    assert visitor.job("adapt")["message"] == "Learning failed: no network"


def test_unconfirmed_lines_are_learnt_from_only_if_asked(two_pages):
    visitor = Visitor(two_pages)
    visitor.edit(0, 0, confirmed=True)
    visitor.edit(0, 1, text="مكتوب")
    visitor.edit(1, 0, text="⟨مكتوب⟩", confirmed=True)
    assert visitor.job("learn")["message"].endswith("There are 1.")
    assert visitor.job("learn", unconfirmed=True)["message"].endswith("There are 2.")


def test_a_new_reading_keeps_a_replaced_word_and_is_undone(tmp_path):
    store(tmp_path, "1", "قال/فال الكتاب/الكثاب على", "هذا/هدا القلم")
    visitor = Visitor(tmp_path)
    visitor.send("replace", old="الكثاب", new="الدفتر")
    visitor.edit(0, 1, text="هدا مكتوب")
    step = visitor.job("read", again=True)["step"]
    assert texts(tmp_path) == ["قال الدفتر على", "هدا مكتوب"]
    visitor.send(f"steps/{step}/undo")
    assert texts(tmp_path) == ["فال الدفتر على", "هدا مكتوب"]


def test_reading_with_an_edition_says_where_the_scribe_differs(tmp_path):
    grey, truth = drawing.page(lines=4)
    Image.fromarray(grey).save(tmp_path / "1.png")
    visitor, edition = Visitor(tmp_path), truth.text.replace(truth.lines[1].text.split()[2], "المحبرة", 1)
    assert "empty.txt: holds no text" in visitor.upload("editions", "empty.txt", b" ").json()["detail"]
    visitor.send("settings", "PATCH", known_text=visitor.upload("editions", "../e.txt", edition.encode()).json())
    lines = visitor.send(f"{visitor.pages[0]}/read")["lines"]
    assert ["المحبرة"] in [doubt["alternatives"][:1] for line in lines for doubt in line["doubts"] if doubt["edition"]]


def test_lines_without_text_count_as_new(tmp_path):
    store(tmp_path, "1", "هذا القلم")
    page = mistara.load(stored := tmp_path / "1.page.xml")[0]
    empty = replace(page.regions[0], lines=(replace(page.lines[0], text="", words=()),))
    mistara.save(replace(page, regions=(empty,), provenance=None), tmp_path / "1.alto.xml")
    stored.unlink()
    assert (Visitor(tmp_path).job("read")["message"], texts(tmp_path)) == ("Read 1 of 1 pages.", ["هذا القلم"])
