import json
import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import drawing
import numpy as np
import pytest
from fastapi.testclient import TestClient

import mistara
from mistara.base.fetch import SHARED, Fetcher
from mistara.cli.serve import _local
from mistara.recognizer.dataset.truth import read_truth
from mistara.recognizer.io.images.iiif import Canvas, download, read_manifest
from mistara.recognizer.io.images.reader import encode_png, read_image
from mistara.web.app import create_app


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Answers from `routes`, each a body or a list of (status, headers, body) to give in turn."""
    monkeypatch.setattr("mistara.recognizer.io.images.iiif.cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "*")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            running.asked.append(self.path)
            route = running.routes.get(self.path, [(404, {}, b"")])
            status, headers, body = (
                (route.pop(0) if route[1:] else route[0]) if isinstance(route, list) else (200, {}, route)
            )
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    running = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    running.routes, running.asked, running.url = {}, [], f"http://127.0.0.1:{running.server_port}"
    threading.Thread(target=running.serve_forever, args=(0.02,), daemon=True).start()
    yield running
    running.shutdown()
    running.server_close()


def version_3(*bodies):
    canvases = [
        {"label": {"none": [f"f. {n}"]}, "items": [{"items": [{"body": body}]}]} for n, body in enumerate(bodies, 1)
    ]
    return {"type": "Manifest", "items": canvases}


def version_2(*resources):
    canvases = [
        {"label": [{"@value": f"f. {n}"}], "images": [{"resource": each}]} for n, each in enumerate(resources, 1)
    ]
    return {"@type": "sc:Manifest", "sequences": [{"canvases": canvases}]}


@pytest.mark.parametrize(
    ("manifest", "key", "context", "size"), [(version_2, "@id", 2, "full"), (version_3, "id", 3, "max")]
)
def test_a_manifest_is_read_and_cached(server, cli, tmp_path, manifest, key, context, size):
    image = encode_png(drawing.line("كتاب في الطب"))
    pages = (
        {key: "unused", "service": {key: f"{server.url}/a"}},
        {key: f"{server.url}/moved"},
        {key: f"{server.url}/gone"},
    )
    server.routes = {
        "/ms-12/manifest.json": manifest(*pages),
        "/a/info.json": {"@context": f"http://iiif.io/api/image/{context}/context.json", "width": 900, "height": 90},
        f"/a/full/{size}/0/default.jpg": image,
        "/moved": [(302, {"Location": "/b.png"}, b"")],
        "/b.png": image,
    }
    command = ("transcribe", "--lines", f"{server.url}/ms-12/manifest.json", "-o", tmp_path, "-f", "json")
    status, _, message = cli(*command)
    assert (status, "page 3: " in message, "answered 404" in message) == (1, True, True)
    assert [(page.label, page.text) for page in mistara.load(tmp_path / "ms-12.json")] == [
        (f"f. {n}", "كتاب في الطب") for n in (1, 2)
    ]
    server.asked.clear()
    assert cli(*command, "--pages", "1-2")[0] == 0
    assert server.asked == ["/ms-12/manifest.json"]


@pytest.mark.parametrize(
    ("limits", "size"),
    [
        ({"maxWidth": 1000}, "500,"),
        ({"profile": ["level1", {"maxArea": 2_000_000}]}, "1000,"),
        (
            {
                "profile": "level0",
                "maxWidth": 1000,
                "sizes": [{"width": 250, "height": 500}, {"width": 1000, "height": 2000}],
            },
            "250,500",
        ),
    ],
)
def test_a_services_size_limits_are_kept(server, limits, size):
    info = {"@context": "http://iiif.io/api/image/3/context.json", "width": 2000, "height": 4000}
    server.routes = {"/a/info.json": info | limits, f"/a/full/{size}/0/default.jpg": encode_png(drawing.line("في"))}
    download(canvas := Canvas(None, None, f"{server.url}/a", True), Fetcher(0))
    assert canvas.cached.exists()


def test_retries_honour_retry_after_and_requests_keep_apart(server):
    server.routes, waits = {"/a": [(429, {"Retry-After": 7}, b""), (503, {}, b""), (200, {}, b"ok")]}, []
    assert Fetcher(0.9, sleep=waits.append).get(f"{server.url}/a", 9, True) == b"ok"
    assert waits[1::2] == [7, 2]
    assert all(0 < wait <= 0.9 for wait in waits[2::2])


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ([(200, {}, b"x" * 99)], "larger than the limit"),
        ([(200, {"Content-Length": 8}, b"x")], "cut short"),
        ([(302, {"Location": "/a"}, b"")], "too many redirects"),
        ([(302, {"Location": "file:///scan.png"}, b"")], "not an http"),
        ([(503, {"Retry-After": 9999}, b"")], "asks to wait"),
    ],
)
def test_a_failed_download_is_named(server, route, cause):
    server.routes = {"/a": route}
    with pytest.raises(mistara.InputError, match=cause):
        Fetcher(0, sleep=lambda _: None).get(f"{server.url}/a", 9, True)


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        ("http://inner.example/a.jpg", "private"),
        ("http://mapped.example/a.jpg", "private"),
        ("file:///a.jpg", "not an http"),
    ],
)
def test_a_remote_manifest_may_name_only_public_images(monkeypatch, tmp_path, image, cause):
    monkeypatch.setattr("mistara.recognizer.io.images.iiif.cache_folder", lambda: tmp_path)
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("it tried to connect"))
    addresses = {
        "library.example": ["8.8.8.8"],
        "inner.example": ["8.8.8.8", "10.0.0.5"],
        "mapped.example": ["::ffff:10.0.0.5"],
    }
    fetcher, asked = Fetcher(0, addresses.__getitem__), []
    monkeypatch.setattr(
        fetcher, "_request", lambda url, *_: asked.append(url) or json.dumps(version_3({"id": image})).encode()
    )
    (canvas,) = read_manifest("https://library.example/manifest", fetcher)
    with pytest.raises(mistara.InputError, match=cause):
        download(canvas, fetcher)
    assert asked == ["https://library.example/manifest"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("{", "not valid JSON"), ('{"type": "Collection"}', "collection"), ("[3]", "not a IIIF manifest")],
)
def test_a_file_that_is_no_manifest(cli, tmp_path, content, cause):
    (tmp_path / "m.json").write_text(content)
    status, _, message = cli("transcribe", tmp_path / "m.json")
    assert (status, "m.json: " in message, cause in message) == (1, True, True)


@pytest.fixture
def library(server, monkeypatch):
    """The URL of a manifest of two drawn pages."""
    monkeypatch.setattr(SHARED, "_interval", 0)
    server.routes = {f"/{n}.png": encode_png(drawing.page(n, lines=2)[0]) for n in (0, 1)}
    server.routes["/ms/manifest"] = version_3(*({"id": f"{server.url}/{n}.png"} for n in (0, 1)))
    return f"{server.url}/ms/manifest"


def test_a_manifests_results_serve_for_training_eval_and_export(library, cli, tmp_path):
    out = tmp_path / "out"
    assert cli("transcribe", library, "-o", out, "-f", "page,txt")[0] == 0
    shutil.rmtree(tmp_path / "cache")
    for data in (out, out / "ms.iiif.json"):
        lines = list(read_truth(data))
        assert "\n".join(line.text for line in lines) == (out / "ms.txt").read_text("utf-8").replace("\f", "").strip()
        assert [line.grey().shape[1] > 200 for line in lines] == [True] * 4
    shutil.rmtree(tmp_path / "cache")
    assert cli("export", out, "-o", tmp_path / "pdf", "-f", "pdf", "--join")[0] == 0
    assert "0 done, 2 skipped" in cli("transcribe", library, "-o", out, "-f", "page,txt")[2]
    assert mistara.transcribe(out / "ms.iiif.json", page=2).text == mistara.load(out / "ms-0002.page.xml")[0].text


def test_serve_takes_a_manifest_by_url_or_as_a_file(library, server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert _local(library) == _local(library) == Path("ms")
    client = TestClient(create_app(Path("ms")), "http://localhost")
    assert client.post("/api/manifests", json={"url": library}).json() == "ms (2).iiif.json"
    assert client.post("/api/files?name=b.json", json=server.routes["/ms/manifest"]).json() == "b.iiif.json"
    assert client.post("/api/files?name=c.tif", json=server.routes["/ms/manifest"]).status_code == 400
    pages = client.get("/api/folder?scan=true").json()["pages"]
    assert (len(pages), pages[1]["name"], pages[1]["label"], "/1.png" in server.asked) == (6, "b-0002", "f. 2", False)
    assert len(client.post(f"/api/pages/{pages[1]['id']}/read", json={"model": "arabic"}).json()["lines"]) == 2
    assert mistara.load("ms/b-0002.page.xml")[0].label == "f. 2"


def test_a_shared_server_fetches_nothing_private_for_its_visitors(library, server, tmp_path):
    client = TestClient(create_app(tmp_path / "ms", "a long secret"), headers={"Authorization": "Bearer a long secret"})
    assert "private" in client.post("/api/manifests", json={"url": library}).json()["detail"]
    client.post("/api/files?name=b.json", json=server.routes["/ms/manifest"])
    page = client.get("/api/folder?scan=true").json()["pages"][0]
    assert "private" in client.get(f"/api/pages/{page['id']}/image").json()["detail"]
    assert server.asked == []


@pytest.mark.parametrize(
    ("view", "shape", "dark"),
    [
        ({"selector": {"type": "ImageApiSelector", "region": "100,0,100,40", "rotation": "90"}}, (50, 20), True),
        ({"selector": {"type": "ImageApiSelector", "region": "pct:0,0,50,100"}}, (20, 50), False),
        ({"selector": {"type": "FragmentSelector", "value": "xywh=percent:50,0,50,50"}}, (10, 50), True),
    ],
)
def test_a_canvas_shows_its_part_of_its_main_image(server, tmp_path, view, shape, dark):
    spread = np.repeat([[255] * 50 + [0] * 50], 20, axis=0).astype(np.uint8)  # half the full size
    services = [{"id": f"{server.url}/size", "profile": "http://iiif.io/api/annex/services/physdim"}, f"{server.url}/a"]
    annotations = [
        {"motivation": "commenting", "body": {"id": f"{server.url}/note"}},
        {"motivation": "painting", "target": "c#xywh=0,0,9,9", "body": {"id": f"{server.url}/detail"}},
        {"motivation": "painting", "target": "c", "body": {"source": {"service": services}, **view}},
    ]
    server.routes = {
        "/m": {"type": "Manifest", "items": [{"items": [{"items": annotations}]}]},
        "/a/info.json": {"width": 200, "height": 40, "profile": ["level0", {"supports": ["sizeByW"], "maxWidth": 100}]},
        "/a/full/100,/0/default.jpg": encode_png(spread),
    }
    (canvas,) = read_manifest(f"{server.url}/m", fetcher := Fetcher(0))
    download(canvas, fetcher)
    assert ((grey := read_image(canvas.cached)).shape, set(grey.flat)) == (shape, {0 if dark else 255})
