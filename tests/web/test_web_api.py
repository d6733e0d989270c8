import io
import logging
import shutil
import subprocess
import sys
import zipfile

import drawing
import pytest
from fastapi.testclient import TestClient
from PIL import Image

import mistara
from mistara.base.errors import InputError
from mistara.web.app import create_app


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "ms").mkdir()
    shutil.copy(drawing.SAMPLE, tmp_path / "ms")
    return tmp_path / "ms"


@pytest.fixture
def client(folder):
    with TestClient(create_app(folder), "http://127.0.0.1:8377") as running:
        yield running


@pytest.fixture
def url(client):
    url = f"/api/pages/{client.get('/api/folder').json()['pages'][0]['id']}"
    assert len(client.post(f"{url}/read", json={"model": "arabic"}).json()["lines"]) == 9
    return url


def test_a_stale_revision_is_refused(client, url):
    page = client.get(url).json()
    page["lines"][0]["text"] = "أول"
    assert client.put(url, json=page).status_code == 200
    page["lines"][0]["text"] = "ثان"
    assert client.put(url, json=page).status_code == 409
    assert client.get(url).json()["lines"][0]["text"] == "أول"


def test_nothing_replaces_a_confirmed_line(client, url, folder, cli):
    page = client.get(url).json()
    page["lines"][0] |= {"text": "مؤكد", "confirmed": True}
    page["lines"][1] |= {"text": "مكتوب"}
    client.put(url, json=page)

    def read(**only):
        return [
            line["text"] for line in client.post(f"{url}/read", json={"model": "arabic", **only}).json()["lines"][:2]
        ]

    assert read() == ["مؤكد", "مكتوب"]
    kept, replaced = read(lines=[line["id"] for line in page["lines"]])
    assert (kept, replaced != "مكتوب") == ("مؤكد", True)
    assert "holds confirmed lines" in cli("transcribe", folder, "-o", folder, "-f", "page", "--overwrite")[2]
    assert cli("transcribe", folder, "--layout", folder)[1].startswith("مؤكد\n")


def test_a_bare_word_is_found_under_its_vowel_marks(client, url):
    assert client.post("/api/replace", json={"old": "الصناعة", "new": "الصِّنَاعَة"}).json() == 1
    found = (client.get("/api/search", params={"text": text}).json() for text in ("الصناعة", "الصِّنَاعَة", "الصُناعة"))
    assert list(map(len, found)) == [1, 1, 0]


def test_search_replace_and_export(client, url, folder):
    (hit,) = client.get("/api/search", params={"text": "الصناعة"}).json()
    assert client.post("/api/replace", json={"old": "الصناعة", "new": "<معتدلة>"}).json() == 1
    assert hit["text"].replace("الصناعة", "<معتدلة>") in mistara.load(folder / "page.page.xml")[0].text
    assert "<معتدلة>" in client.get("/api/export", params={"format": "txt"}).text
    assert zipfile.ZipFile(io.BytesIO(client.get("/api/export", params={"format": "alto"}).content)).namelist() == [
        "page.alto.xml"
    ]


def test_uploads_stay_in_the_folder_and_replace_nothing(client, folder, monkeypatch):
    def upload(name, content):
        return client.post("/api/files", params={"name": name}, content=content)

    scan = drawing.SAMPLE.read_bytes()
    assert [upload(name, scan).json() for name in ("../page.png", "..\\.صفحة.JPG")] == ["page (2).png", "صفحة.JPG"]
    assert "fake.png: not a PNG" in upload("fake.png", b"words").json()["detail"]
    assert upload("run.sh", scan).status_code == 400
    monkeypatch.setattr("mistara.web.storage.uploads.MOST_BYTES", 1000)
    assert upload("large.jpg", scan).status_code == 413
    assert {path.name for path in folder.parent.rglob("*")} == {"ms", "page.jpg", "page (2).png", "صفحة.JPG"}


def test_only_its_own_page_and_folder(client, folder):
    assert client.get("/api/folder", headers={"Host": "elsewhere.example"}).status_code == 403
    assert client.delete("/api/job", headers={"Origin": "http://elsewhere.example"}).status_code == 403
    assert client.get("/static/..%2Fapp.py").status_code == client.get("/api/pages/page.jpg").status_code == 404
    assert client.post("/api/job/read", json={"model": str(folder.parent)}).status_code == 400
    (folder / "link.jpg").symlink_to(drawing.SAMPLE)
    assert [page["name"] for page in client.get("/api/folder?scan=true").json()["pages"]] == ["page"]


def test_another_address_needs_a_token(folder, cli):
    status, _, message = cli("serve", folder, "--host", "192.0.2.1")
    assert (status, "--token" in message) == (2, True)
    client = TestClient(create_app(folder, "a long secret"), "http://library.example")
    assert client.get("/api/folder").status_code == client.get("/?token=wrong").status_code == 401
    assert client.get("/api/folder", headers={"Authorization": "Bearer a long secret"}).status_code == 200
    assert (
        client.get("/", params={"token": "a long secret"}).status_code == client.get("/api/folder").status_code == 200
    )


def test_reading_can_be_cancelled(client, folder):
    for number in range(40):
        shutil.copy(drawing.SAMPLE, folder / f"{number}.jpg")
    client.get("/api/folder?scan=true")
    assert client.post("/api/job/read", json={"model": "arabic"}).json()["doing"] == "reading"
    assert client.post("/api/job/read", json={"model": "arabic"}).status_code == 409
    assert client.delete("/api/job").json()["message"] == "Cancelled."
    assert len(list(folder.glob("*.page.xml"))) < 41


def test_every_route_is_documented(client):
    routes = [route for path in client.get("/openapi.json").json()["paths"].values() for route in path.values()]
    assert len(routes) > 10
    assert all(route["description"] for route in routes)


def test_a_folder_under_the_served_one_opens_and_no_other(client, folder):
    for name in ("shelf/كتاب 1", "shelf/.hidden", "../beside"):
        (folder / name).mkdir(parents=True)
        shutil.copy(drawing.SAMPLE, folder / name / "1.jpg")
    (folder / "link").symlink_to(folder.parent / "beside")
    assert client.get("/api/folders").json() == ["shelf"]
    (book,) = client.get("/api/folders", params={"within": "shelf"}).json()
    (page,) = client.get("/api/folder", params={"within": book}).json()["pages"]
    client.post(f"/api/pages/{page['id']}/read", params={"within": book}, json={"model": "arabic"})
    assert (page["name"], len(mistara.load(folder / book / "1.page.xml")[0].lines)) == ("1", 9)
    for name in (
        "..",
        "../beside",
        "shelf/../..",
        "link",
        "shelf/.hidden",
        str(folder.parent),
        "shelf\\..",
        "page.jpg",
    ):
        for route in ("folder", "folders"):
            assert client.get(f"/api/{route}", params={"within": name}).status_code == 404


def test_one_scan_is_served_without_its_neighbours(folder):
    (folder / "other").mkdir()
    shutil.copy(drawing.SAMPLE, folder / "private.jpg")
    client = TestClient(create_app(folder / "page.jpg"), "http://localhost")
    assert [page["name"] for page in client.get("/api/folder").json()["pages"]] == ["page"]
    assert client.get("/api/folders").json() == []


def test_written_images_are_listed_only_with_their_lines(cli, tmp_path):
    first, second = (Image.fromarray(drawing.line(text)) for text in ("كتاب", "القلم"))
    first.save(tmp_path / "book.tif", save_all=True, append_images=[second])
    for out in (tmp_path, tmp_path / ".out"):
        cli("transcribe", "--lines", tmp_path / "book.tif", "-o", out, "-f", "page", "--images")
        cli("prepare", tmp_path / "book.tif", "-o", out)
        pages = TestClient(create_app(out), "http://localhost").get("/api/folder").json()["pages"]
        assert [(page["name"], page["lines"]) for page in pages] == [("book-0001", 1), ("book-0002", 1)]


def test_line_images_do_not_read_the_transcription_again(client, url, monkeypatch):
    lines = client.get(url).json()["lines"]
    monkeypatch.setattr("mistara.web.storage.workspace.read_bytes", lambda path: pytest.fail(f"{path} was read"))
    assert all(client.get(f"{url}/line-image", params={"line": line["id"]}).is_success for line in lines)


def test_a_wait_is_explained_by_the_stage_and_by_what_the_engine_logs(client, monkeypatch):
    seen = []

    def prepare(*_):
        logging.getLogger("mistara").warning("Compiling.")
        seen.extend(client.get("/api/activity").json())
        raise InputError("enough")

    monkeypatch.setattr(mistara.Recognizer, "prepare", prepare)
    client.post(f"/api/pages/{client.get('/api/folder').json()['pages'][0]['id']}/read", json={})
    assert (seen, client.get("/api/activity").json()) == (["Finding the ink. Compiling."], [])


def test_the_server_starts_without_pytorch(folder):
    start = "import pathlib, sys; from mistara.web.app import create_app; create_app(pathlib.Path(sys.argv[1]))"
    subprocess.run([sys.executable, "-c", f"import sys; sys.modules['torch'] = None; {start}", folder], check=True)
