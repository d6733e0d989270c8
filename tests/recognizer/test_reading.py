import io
import json
import shutil

import cv2
import drawing
import numpy as np
import pytest
from PIL import Image

import mistara
from mistara.recognizer.document import box
from mistara.recognizer.model import SHIPPED

TRUTH = drawing.SAMPLE.with_suffix(".gt.txt").read_text("utf-8")


@pytest.fixture(scope="module")
def page(recognizer):
    return recognizer.transcribe(drawing.SAMPLE)


def test_the_sample_is_read(page):
    assert drawing.cer(TRUTH, page.text) < 1
    assert mistara.transcribe(str(drawing.SAMPLE)) == page


@pytest.mark.parametrize("threads", [1, 5])
def test_the_number_of_threads_changes_nothing(recognizer, page, monkeypatch, threads):
    monkeypatch.setattr(cv2, "getNumThreads", lambda: threads)
    assert recognizer.transcribe(drawing.SAMPLE) == page


def test_the_stages_compose(recognizer, page):
    prepared = recognizer.prepare(drawing.SAMPLE)
    layout = recognizer.segment(prepared)
    assert layout.text == ""
    assert recognizer.recognize(prepared, layout) == page


def test_words_and_letters_have_places_and_confidences(recognizer, page):
    ink = recognizer.prepare(drawing.SAMPLE).ink
    for line in page.lines:
        assert " ".join(word.text for word in line.words) == line.text
        glyphs = [glyph for word in line.words for glyph in word.glyphs]
        assert "".join(glyph.text for glyph in glyphs) == line.text.replace(" ", "")
        assert all(0 < part.confidence <= 1 for part in (line, *line.words, *glyphs))
        assert (np.diff([np.mean(word.outline, axis=0)[0] for word in line.words]) < 0).all()
        covered = np.any([drawing.inside(word.outline, ink.shape) for word in line.words], axis=0)
        assert covered[drawing.inside(line.outline, ink.shape) & ink].mean() > 0.85


def test_numbers_read_the_right_way_round_and_keep_their_places(recognizer):
    (line,) = recognizer.transcribe_line(drawing.line("١٢٥ كتابا في (الطب) طبعت سنة ١٩٣٧")).lines
    assert line.text == "١٢٥ كتابا في (الطب) طبعت سنة ١٩٣٧"
    assert (np.diff([glyph.outline[0][0] for glyph in line.words[-1].glyphs]) > 0).all()


def test_red_words_are_flagged(recognizer):
    grey, truth = drawing.page(wear=0)
    red = drawing.inside(truth.lines[1].outline, grey.shape)[..., None]
    share = grey[..., None] / 255
    colour = share * (235, 220, 180) + (1 - share) * np.where(red, (190, 50, 40), (60, 40, 25))
    lines = recognizer.transcribe(colour.astype(np.uint8)).lines
    assert [{word.red for word in line.words} for line in lines] == [{number == 1} for number in range(6)]


def blank_pages():
    rng = np.random.default_rng(0)
    yield from (
        np.full(shape, tone, np.uint8)
        for shape, tone in [((900, 700), 255), ((900, 700), 0), ((1, 1), 9), ((3, 5000), 200)]
    )
    yield rng.integers(0, 256, (900, 700), np.uint8)
    yield from (drawing.page(seed, lines=0, margin=9, wear=1.2, bed=True, rules=seed > 1)[0] for seed in range(4))


@pytest.mark.parametrize("grey", list(blank_pages()), ids=lambda grey: str(grey.shape))
def test_a_page_without_writing_gives_no_text(recognizer, grey):
    assert recognizer.transcribe(grey).text == ""


def test_a_line_that_cannot_be_read_stays_with_its_reason(recognizer):
    grey, truth = drawing.page(wear=0)
    lines = (
        mistara.Line(id="blank", outline=box(5, 5, 400, 50), baseline=()),
        mistara.Line(id="outside", outline=box(5000, 5000, 5400, 5050), baseline=()),
        mistara.Line(id="bare", outline=(), baseline=truth.lines[0].baseline),
    )
    region = mistara.Region(id="r", outline=(), lines=lines)
    layout = mistara.Page(width=truth.width, height=truth.height, regions=(region,))
    blank, outside, bare = recognizer.recognize(recognizer.prepare(grey), layout).lines
    assert (blank.text, blank.problem, outside.text) == ("", "no ink", "")
    assert "nothing of the image" in outside.problem
    assert "band" in bare.problem
    assert drawing.cer(truth.lines[0].text, bare.text) < 6


def saved(image, kind, **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


def as_users_save(grey):
    image, exif = Image.fromarray(grey), Image.Exif()
    exif[0x0112] = 6
    yield "16-bit", saved(Image.fromarray(grey.astype(np.uint16) * 257), "PNG")
    yield "12-bit", saved(Image.fromarray((grey * (4095 / 255)).round().astype(np.uint16)), "TIFF")
    yield "lzw", saved(image.convert("RGB"), "TIFF", compression="tiff_lzw")
    yield "cmyk", saved(image.convert("CMYK"), "TIFF")
    yield "palette", saved(image.convert("P"), "PNG")
    yield "transparent", saved(Image.fromarray(np.dstack([0 * grey, 255 - grey])), "PNG")
    yield "exif", saved(image.rotate(90, expand=True), "PNG", exif=exif)
    yield "exif tiff", saved(image.rotate(90, expand=True), "TIFF", exif=exif)
    yield "inverted", saved(Image.fromarray(255 - grey), "BMP")
    yield "jpeg 2000", saved(image, "JPEG2000")


@pytest.mark.parametrize("content", [pytest.param(c, id=name) for name, c in as_users_save(drawing.page(lines=3)[0])])
def test_an_image_as_users_save_it_gives_the_same_lines(recognizer, tmp_path, content):
    (tmp_path / "صفحة.JPG").write_bytes(content)
    assert recognizer.transcribe(tmp_path / "صفحة.JPG").lines == recognizer.transcribe(drawing.page(lines=3)[0]).lines


def test_a_language_can_be_named():
    image = drawing.line("كتاب في الطب")
    assert mistara.Recognizer(language="persian").transcribe_line(image).text == "کتاب فی الطب"
    with pytest.raises(mistara.SettingsError, match="classical"):
        mistara.Recognizer(language="latin")


@pytest.mark.parametrize(
    ("file", "change", "cause"),
    [
        ("model.json", lambda old: old[:50], "not valid JSON"),
        ("model.json", lambda old: json.dumps(json.loads(old) | {"format_version": 99}).encode(), "later Mistara"),
        ("model.json", lambda old: json.dumps(json.loads(old) | {"alphabet": "ab"}).encode(), "do not match"),
        ("model.json", lambda old: old.replace(b'"classical.mlm', b'"../classical.mlm'), "outside its folder"),
        ("line.onnx", lambda old: old[:5000], "damaged"),
    ],
)
def test_a_damaged_model_is_named(tmp_path, file, change, cause):
    model = shutil.copytree(SHIPPED / "arabic", tmp_path / "model")
    (model / file).write_bytes(change((model / file).read_bytes()))
    with pytest.raises(mistara.InputError, match=cause):
        mistara.Recognizer(model)


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"search": {"beem": 3}}, "nearest is search.beam"),
        ({"search": {"beam": 0}}, "between 1"),
        ({"prepare": {"ink": "magic"}}, "one of learned"),
        ({"layout": {"margins": "yes"}}, "true or false"),
        ("scrol", "neither a file nor one of"),
    ],
)
def test_a_wrong_setting_is_named(config, cause):
    with pytest.raises(mistara.SettingsError, match=cause):
        mistara.Recognizer(config=config)


def test_a_short_line_is_not_taken_for_another_language(recognizer):
    assert recognizer.transcribe_line(drawing.line("في الطب")).text == "في الطب"
