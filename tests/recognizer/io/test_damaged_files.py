"""Inputs past the limits, pictures without writing, and what fuzz.py has found."""

import io
import json
import os
import shutil
import struct
import subprocess
import sys
import zlib

import cv2
import drawing
import numpy as np
import onnx
import pytest
from drawing import ROOT
from PIL import Image

import mistara
from mistara.recognizer.io.images import iiif

FIRST = ROOT / "tests" / "data" / "format-1"
CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (120,) * 2)
from mistara.cli.main import main
main()
"""


def png_claiming(width, height):
    Image.new("L", (1, 1)).save(buffer := io.BytesIO(), "PNG")
    head = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    return buffer.getvalue()[:12] + head + struct.pack(">I", zlib.crc32(head)) + buffer.getvalue()[33:]


def pdf_claiming(width):
    Image.new("L", (7, 7)).save(buffer := io.BytesIO(), "PDF")
    return buffer.getvalue().replace(b"/Width 7", b"/Width %d" % width).replace(b"/Height 7", b"/Height %d" % width)


def test_inputs_past_the_limits_are_refused_within_a_cap(tmp_path):
    files = {
        "bomb.png": (png_claiming(60_000, 60_000), "limit of 170,000,000 pixels"),
        "large.png": (png_claiming(13_100, 13_100), "pixels, and the limit is 170,000,000"),
        "long.png": (png_claiming(70_000, 9), "to a side, and the limit is 65,000"),
        "bomb.pdf": (pdf_claiming(60_000), "pixels in one image, and the limit"),
        "many.json": (json.dumps({"type": "Manifest", "items": [0] * 20_001}).encode(), "the limit is 20,000"),
        "deep.json": (b"[" * 100_000, "not valid JSON"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    os.mkfifo(tmp_path / "pipe.png")
    command = [sys.executable, "-c", CAPPED, "transcribe", *files, "pipe.png"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    causes = {name: cause for name, (_, cause) in files.items()} | {"pipe.png": "not a plain file"}
    said = dict(line.split(": ", 2)[1:] for line in done.stderr.splitlines() if line.startswith("mistara: "))
    assert (done.returncode, done.stdout) == (1, "")
    assert {name for name, cause in causes.items() if cause not in said.get(name, "")} == set(), said


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("layout.page.MOST_LINES", "lines"), ("layout.components.MOST_COMPONENTS", "separate marks")],
)
def test_a_page_with_too_much_on_it_is_named(recognizer, monkeypatch, limit, cause):
    monkeypatch.setattr(f"mistara.recognizer.{limit}", 3)
    with pytest.raises(mistara.InputError, match=rf"page.jpg: has [\d,]+ {cause}, and the limit is 3"):
        recognizer.transcribe(drawing.SAMPLE)


@pytest.mark.parametrize(("ending", "reader"), [("tif", "images.reader"), ("pdf", "pdf.reader")])
def test_too_many_pages(recognizer, monkeypatch, tmp_path, ending, reader):
    monkeypatch.setattr(f"mistara.recognizer.io.{reader}.MOST_PAGES", 2)
    (blank := Image.new("L", (9, 9))).save(tmp_path / f"a.{ending}", save_all=True, append_images=[blank] * 2)
    with pytest.raises(mistara.InputError, match=rf"a.{ending}: .*limit"):
        recognizer.transcribe(tmp_path / f"a.{ending}", page=1)


def test_xml_that_is_too_deep_too_large_or_unpacks_without_end(tmp_path, monkeypatch):
    entities = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 12))
    for content in (
        "<PcGts><Page>" + "<TextRegion>" * 300 + "</TextRegion>" * 300 + "</Page></PcGts>",
        f'<!DOCTYPE PcGts [<!ENTITY e0 "ha">{entities}]><PcGts><Page imageFilename="&e11;"/></PcGts>',
    ):
        (tmp_path / "a.xml").write_text(content)
        with pytest.raises(mistara.InputError, match=r"a\.xml: .*(depth|ntity)"):
            mistara.load(tmp_path / "a.xml")
    monkeypatch.setattr("mistara.recognizer.io.xml.MOST_XML_BYTES", 99)
    with pytest.raises(mistara.InputError, match="the limit is 99"):
        mistara.load(FIRST / "corrected.page.xml")


def texture(seed, blur):
    noise = cv2.GaussianBlur(np.random.default_rng(seed).random((700, 600), np.float32), (0, 0), blur)
    return np.where(noise > 0.52, np.uint8(255), np.uint8(0))


def photograph(name):
    import skimage.data

    return getattr(skimage.data, name)()


@pytest.mark.parametrize(
    "picture",
    [
        lambda: texture(0, 3),
        lambda: texture(1, 1.5),
        lambda: np.random.default_rng(0).integers(0, 256, (2, 9000), np.uint8),
        *(lambda name=name: photograph(name) for name in ("chelsea", "coffee", "grass", "brick")),
    ],
)
def test_noise_and_photographs_give_no_text(recognizer, picture):
    assert recognizer.transcribe(picture()).text == ""


def test_a_caption_under_a_photograph_is_still_read(recognizer):
    picture, caption = np.full((700, 600), 255, np.uint8), drawing.line("كتاب في الطب وكثرة النظر")
    picture[20:532, 40:552], picture[580 : 580 + len(caption), 50 : 50 + caption.shape[1]] = (
        photograph("grass"),
        caption,
    )
    assert "وكثرة النظر" in recognizer.transcribe(picture).text


def test_a_network_cannot_name_another_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = shutil.copytree(FIRST / "model", tmp_path / "model")
    onnx.save(onnx.load(model / "line.onnx"), "line.onnx", save_as_external_data=True, location="x", size_threshold=0)
    shutil.move("line.onnx", model / "line.onnx")
    with pytest.raises(mistara.InputError, match=r"line\.onnx: the network takes weights from another file"):
        mistara.Recognizer(model)


def test_a_model_cannot_name_a_language_model_outside_itself(tmp_path):
    model = shutil.copytree(FIRST / "model", tmp_path / "model")
    shutil.move(model / "training-text.mlm", tmp_path)
    (model / "model.json").write_bytes((model / "model.json").read_bytes().replace(b'"file": "', b'"file": "../'))
    with pytest.raises(mistara.MistaraError, match="outside its folder"):
        mistara.Recognizer(model)


def test_a_network_with_other_inputs_is_named(tmp_path):
    model = shutil.copytree(FIRST / "model", tmp_path / "model")
    (model / "line.onnx").write_bytes((model / "line.onnx").read_bytes().replace(b"gravity", b"gravitz"))
    with pytest.raises(mistara.InputError, match=r"line\.onnx: the network is cut short or damaged"):
        mistara.Recognizer(model)


@pytest.mark.parametrize("number", ["NaN", "-Infinity", "9" * 400])
def test_a_result_with_an_impossible_number(tmp_path, number):
    result = json.loads((FIRST / "result.json").read_text("utf-8"))
    result["pages"][0]["regions"][0]["lines"][0]["words"][0]["confidence"] = "?"
    (tmp_path / "a.json").write_text(json.dumps(result).replace('"?"', number))
    with pytest.raises(mistara.InputError, match="confidence is too large, or not a number"):
        mistara.load(tmp_path / "a.json")


def test_an_image_service_with_an_impossible_size():
    class Service:
        def get(self, *_):
            return json.dumps({"width": 10**400, "height": 9}).encode()

    assert iiif._largest("s", False, Service())[0] == "s/full/full/0/default.jpg"


def test_a_line_past_the_limit_stays_empty_with_its_reason(recognizer):
    (line,) = recognizer.transcribe_line(np.tile(drawing.line("كتاب في الطب")[::3, ::3], (1, 400))).lines
    assert (line.text, "limit" in line.problem) == ("", True)


def test_a_description_with_an_impossible_number(tmp_path):
    (tmp_path / "model.json").write_text('{"format_version": %s}' % ("9" * 5000))
    with pytest.raises(mistara.InputError, match=r"model\.json: not valid JSON"):
        mistara.Recognizer(tmp_path)
