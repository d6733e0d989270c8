import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import drawing
import pytest
from PIL import Image

import mistara
from mistara.recognizer.document import with_lines

TEXTS = ["كتاب في الطب", "ثم يأخذ القلم", "وكثرة النظر"]


def write_line(path, text=TEXTS[0]):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(drawing.line(text)).save(path)
    return path


def outputs(folder):
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8").strip() for path in folder.rglob("*.txt")}


def process(*arguments, **environment):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, env=os.environ | environment)


def test_without_a_folder_only_text_is_printed(cli, recognizer):
    code, printed, said = cli("transcribe", drawing.SAMPLE)
    page = recognizer.transcribe(drawing.SAMPLE)
    assert (code, printed) == (0, page.text + "\n")
    assert ["doubtful" in line for line in said.splitlines()] == [True] * any(line.warning for line in page.lines)


def test_all_formats_hold_the_same_text(cli, tmp_path):
    assert cli("transcribe", drawing.SAMPLE, "-o", tmp_path, "-f", "txt,json,page", "--lm", "none") == (0, "", "")
    (result,), text = mistara.load(tmp_path / "page.json"), outputs(tmp_path)["page.txt"]
    assert result.text == mistara.load(tmp_path / "page.page.xml")[0].text == text != ""
    assert (result.provenance.lm, result.provenance.model, result.image) == ("none", "arabic", "page.jpg")


def test_bad_files_get_a_line_each_and_the_rest_are_done(cli, tmp_path):
    whole = write_line(tmp_path / "good.png").read_bytes()
    contents = {
        "empty.png": b"",
        "cut.png": whole[:400],
        "cut.jpg": drawing.SAMPLE.read_bytes()[:9000],
        "text.tif": b"hi",
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    status, text, message = cli(
        "transcribe", "--lines", *(tmp_path / name for name in ("gone.png", *contents, "good.png"))
    )
    assert (status, text) == (1, TEXTS[0] + "\n")
    causes = [
        "gone.png: no such",
        "empty.png: the file is empty",
        "cut.png: the image is cut",
        "cut.jpg: the image is cut",
        "text.tif: not a PNG",
    ]
    assert all(cause in line for cause, line in zip(causes, message.splitlines(), strict=True))


@pytest.mark.parametrize(
    "flags",
    [
        ["-f", "pdq"],
        ["-f", "json"],
        ["-m", "nowhere"],
        ["--lm", "nowhere.arpa"],
        ["-c", "nothing"],
        ["--jobs", "0"],
        ["--scheduler", "nowhere.json"],
    ],
)
def test_a_wrong_call_ends_with_2(cli, flags):
    status, text, message = cli("transcribe", drawing.SAMPLE, *flags)
    assert (status, text) == (2, "")
    assert message and "Traceback" not in message


def test_a_tree_is_mirrored_and_namesakes_are_kept_apart(cli, tmp_path):
    for name, text in zip(["in/a/1.png", "in/a/1.tif", "in/b/v1.2.png"], TEXTS, strict=True):
        write_line(tmp_path / name, text)
    (tmp_path / "in/notes.doc").write_text("not an image")
    (tmp_path / "in/a/._1.png").write_text("made by macOS")
    assert cli("transcribe", "--lines", tmp_path / "in", "-o", tmp_path / "out")[0] == 0
    assert outputs(tmp_path / "out") == dict(zip(["a/1.png.txt", "a/1.tif.txt", "b/v1.2.txt"], TEXTS, strict=True))
    twins = [write_line(tmp_path / folder / "1.png", text) for folder, text in zip("xy", TEXTS, strict=False)]
    assert cli("transcribe", "--lines", *twins, "-o", tmp_path / "twins")[0] == 0
    assert outputs(tmp_path / "twins") == {"x/1.txt": TEXTS[0], "y/1.txt": TEXTS[1]}


def test_pages_sort_naturally(cli, tmp_path):
    for number, text in zip((1, 2, 10), TEXTS, strict=True):
        write_line(tmp_path / f"{number}.png", text)
    assert cli("transcribe", "--lines", tmp_path)[1].splitlines() == TEXTS


def test_a_tiff_of_several_pages(cli, tmp_path):
    first, *rest = (Image.fromarray(drawing.line(text)) for text in TEXTS)
    first.save(tmp_path / "book.tif", save_all=True, append_images=rest)
    assert cli("transcribe", "--lines", tmp_path / "book.tif", "-o", tmp_path, "-f", "txt,page")[0] == 0
    assert outputs(tmp_path)["book.txt"].split("\n\f") == TEXTS
    assert mistara.load(tmp_path / "book-0003.page.xml")[0].text == TEXTS[2]


def test_corrections_and_other_inputs_outputs_are_not_overwritten(cli, tmp_path):
    image, out = write_line(tmp_path / "x/1.png"), tmp_path / "out"
    command = ("transcribe", "--lines", "-o", out, "-f", "txt,json")
    assert cli(*command, image, "--lm", "none")[0] == cli(*command, image)[0] == 0
    status, _, message = cli(*command, write_line(tmp_path / "y/1.png", TEXTS[1]))
    assert (status, "is the output of" in message, outputs(out)) == (1, True, {"1.txt": TEXTS[0]})
    (out / "1.txt").write_text("my correction")
    status, _, message = cli(*command, image)
    assert (status, "was edited" in message, outputs(out)) == (1, True, {"1.txt": "my correction"})
    assert (cli(*command, image, "--overwrite")[0], outputs(out)) == (0, {"1.txt": TEXTS[0]})


def test_a_given_layout_keeps_its_ids(cli, tmp_path):
    grey, truth = drawing.page(heading=True)
    Image.fromarray(grey).resize((truth.width * 2, truth.height * 2)).save(tmp_path / "p.png")
    mistara.save(truth, tmp_path / "p.page.xml")
    assert cli("transcribe", tmp_path / "p.png", "--layout", tmp_path, "-o", tmp_path / "out", "-f", "page")[0] == 0
    (page,) = mistara.load(tmp_path / "out/p.page.xml")
    assert [line.id for line in page.lines] == [line.id for line in truth.lines]
    assert drawing.cer(truth.text, page.text) < 4


def test_a_users_language_model_is_used(cli, tmp_path):
    (tmp_path / "heavy.toml").write_text("[search]\nweight = 10\nbonus = 3")
    flags = ("transcribe", "--lines", write_line(tmp_path / "a.png"), "-c", tmp_path / "heavy.toml")
    blurred = Image.open(tmp_path / "a.png")
    blurred.resize((blurred.width // 4, blurred.height // 4)).save(tmp_path / "a.png")
    readings = []
    for name, text in (("true", TEXTS[0]), ("other", "كناب فى الظت")):
        (tmp_path / "corpus.txt").write_text(50 * f"{text}\n", "utf-8")
        assert cli("lm", "train", tmp_path / "corpus.txt", "-o", tmp_path / f"{name}.arpa")[0] == 0
        readings.append(cli(*flags, "--lm", tmp_path / f"{name}.arpa")[1].strip())
    assert drawing.cer(TEXTS[0], readings[0]) < drawing.cer(TEXTS[0], readings[1])


def test_spawned_workers_print_utf8_on_a_legacy_console(tmp_path):
    for number, text in enumerate(TEXTS):
        write_line(tmp_path / f"صفحة {number}.png", text)
    (tmp_path / "صفحة 9.png").write_bytes(b"")
    done = process("-m", "mistara", "transcribe", "--lines", tmp_path, "--jobs", 2, PYTHONIOENCODING="cp1252")
    assert (done.returncode, done.stdout.decode("utf-8").splitlines()) == (1, TEXTS)
    assert done.stderr.count(b"mistara: ") == 1
    assert b"9.png: the file is empty" in done.stderr


def test_help_loads_nothing_heavy_and_reading_no_pytorch():
    assert b"numpy" not in process("-X", "importtime", "-m", "mistara", "--help").stderr
    imports = process("-X", "importtime", "-m", "mistara", "transcribe", drawing.SAMPLE).stderr
    assert b" onnxruntime\n" in imports.replace(b"\r", b"")
    assert b" torch" not in imports


def test_a_parent_with_workers_loads_no_engine(tmp_path):
    flags = ("--lines", write_line(tmp_path / "a.png"), "-o", tmp_path, "-f", "txt,pdf", "--timeout", 200)
    program = (
        "import atexit, sys; from mistara.cli.main import main; atexit.register(lambda: print(*sys.modules)); main()"
    )
    loaded = set(process("-c", program, "transcribe", *flags).stdout.decode().split())
    assert outputs(tmp_path) == {"a.txt": TEXTS[0]}
    assert loaded & {"numba", "onnxruntime", "rich", "typer"} == {"typer"}


def test_models_are_listed(cli):
    status, text, _ = cli("models")
    assert (status, text.split(":")[0]) == (0, "arabic")
    assert "CARD.md" in text


def test_eval(cli, tmp_path):
    for name, text in {"t/a.gt.txt": "أَب جد", "o/a.txt": "اب جد.", "t/b.gt.txt": "هوز"}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text + "\r\n", "utf-16")
    status, text, message = cli("eval", tmp_path / "t", tmp_path / "o", "--json")
    figures = json.loads(text)
    assert (status, figures["missing"], "count as empty: b" in message) == (0, 1, True)
    assert [figures[name] for name in ("cer", "cer_unmarked", "cer_plain", "wer_plain")] == [66.67, 62.5, 37.5, 33.33]


def test_the_fast_preset_reads_the_sample(cli):
    truth = drawing.SAMPLE.with_suffix(".gt.txt").read_text("utf-8")
    assert drawing.cer(truth, cli("transcribe", drawing.SAMPLE, "-c", "fast")[1]) < 2.5


def test_a_pages_warning_is_said_logged_and_stored(cli, tmp_path, monkeypatch):
    read = mistara.Recognizer.transcribe_line
    monkeypatch.setattr(mistara.Recognizer, "transcribe_line", lambda *given: replace(read(*given), warning="odd"))
    status, _, message = cli("transcribe", "--lines", write_line(tmp_path / "a.png"), "-o", tmp_path, "-f", "json")
    assert (status, message.endswith("a.png: warning: odd\n")) == (0, True)
    logged = json.loads((tmp_path / ".mistara-log.jsonl").read_text("utf-8"))
    assert logged["warning"] == mistara.load(tmp_path / "a.json")[0].warning == "odd"


def test_a_line_that_is_not_read_is_named(cli, tmp_path):
    grey, truth = drawing.page(lines=2)
    Image.fromarray(grey).save(tmp_path / "p.png")
    lost = truth.lines[1].id
    mistara.save(
        with_lines(truth, lambda x: replace(x, outline=(), baseline=()) if x.id == lost else x),
        tmp_path / "gt/x.page.xml",
    )
    (tmp_path / "gt/x.page.xml").write_bytes(
        (tmp_path / "gt/x.page.xml").read_bytes().replace(b'Filename=""', b'Filename="p.png"')
    )
    status, _, message = cli("transcribe", tmp_path / "p.png", "--layout", tmp_path / "gt", "-o", tmp_path)
    assert (status, f"1 line ({lost}) not read" in message) == (0, True)
    assert lost in json.loads((tmp_path / ".mistara-log.jsonl").read_text("utf-8"))["warning"]


def test_a_zip_is_read_as_its_folder(cli, tmp_path, monkeypatch):
    write_line(tmp_path / "in/a/1.png")
    archive = shutil.make_archive(tmp_path / "export", "zip", tmp_path / "in")
    monkeypatch.setattr("mistara.recognizer.io.archive.cache_folder", lambda: tmp_path / "cache")
    assert (cli("transcribe", "--lines", archive, "-o", tmp_path / "out")[0], outputs(tmp_path / "out")) == (
        0,
        {"a/1.txt": TEXTS[0]},
    )


def test_eval_of_presentation_forms_and_of_files_without_text(cli, tmp_path):
    (
        (tmp_path / "a.gt.txt").write_text("\ufedb\ufe98\ufe8e\ufe8f \ufefb", "utf-8"),
        (tmp_path / "a.txt").write_text("كتاب لا", "utf-8"),
    )
    assert json.loads(cli("eval", tmp_path / "a.gt.txt", tmp_path / "a.txt", "--json")[1])["cer"] == 0
    mistara.save(mistara.Page(width=1, height=1), blank := tmp_path / "blank.page.xml")
    for files, wanted in (((tmp_path / "a.txt", blank), (0, 100)), ((blank, tmp_path / "a.txt"), (1, None))):
        status, text, message = cli("eval", *files, "--json")
        assert ((status, json.loads(text)["cer"]), f"no text: {blank}" in message) == (wanted, True)


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
def test_a_full_standard_output_gets_a_plain_message():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([sys.executable, "-m", "mistara", "models"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"mistara: the output cannot be written: no space left on device\n")


def test_adapting_comes_first_and_finds_its_model_again(cli, tmp_path, monkeypatch):
    asked, tiny = [], drawing.ROOT / "tests/data/format-1/model"

    def teach(scans, folder, model, watcher, **options):
        asked.append((scans, folder, options["minutes"]))
        return tiny

    monkeypatch.setattr("mistara.train.finetune.volume.teach_volume", teach)
    scan = write_line(tmp_path / "in/a.png")
    for _ in range(2):
        assert cli("transcribe", scan.parent, "-o", tmp_path, "-f", "json", "--adapt-minutes", 2, "--no-marks")[0] == 0
    origin = mistara.load(tmp_path / "a.json")[0].provenance
    assert (origin.model, json.loads(origin.settings)["line"]["marks"]) == ("model", False)
    assert asked == 2 * [([scan], asked[0][1], 2)] and asked[0][1].is_relative_to(tmp_path)
