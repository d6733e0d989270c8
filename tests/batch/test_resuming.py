import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import drawing
import psutil
import pytest
from drawing import ROOT
from PIL import Image

import mistara
from mistara.batch.output.folder import OutputFolder
from mistara.batch.output.manifest import MANIFEST
from mistara.recognizer.engine import Recognizer

TEXTS = ["كتاب في الطب", "ثم يأخذ القلم", "وكثرة النظر"]
FIRST = ROOT / "tests" / "data" / "format-1"
TINY = ("--lines", "-m", FIRST / "model")


def save(path, *texts):
    path.parent.mkdir(parents=True, exist_ok=True)
    first, *rest = (Image.fromarray(drawing.line(text)) for text in texts)
    first.save(path, **({"save_all": True, "append_images": rest} if rest else {}))
    return path


def written(folder):
    return list(folder.glob("*.xml"))


@pytest.fixture
def read(cli, tmp_path, monkeypatch):
    """Transcribes a tree of four pages, and gives the names of those that were really read."""
    save(tmp_path / "in/a/1.png", TEXTS[0]), save(tmp_path / "in/b/1.png", TEXTS[1])
    save(tmp_path / "in/book.tif", *TEXTS[1:])
    shutil.copytree(FIRST / "model", tmp_path / "model")
    names, transcribe = [], Recognizer.transcribe_line
    monkeypatch.setattr(Recognizer, "transcribe_line", lambda self, p: names.append(p.name) or transcribe(self, p))

    def run(*flags, status=0):
        names.clear()
        command = ("transcribe", "--lines", tmp_path / "in", "-o", tmp_path / "out", "-m", tmp_path / "model")
        ended, _, run.message = cli(*command, *flags)
        assert ended == status, run.message
        return list(names)

    return run


def test_finished_pages_are_skipped_until_their_files_change(read, tmp_path):
    assert len(read("-f", "txt,page")) == 4
    assert read("-f", "txt,page") == read("-f", "txt") == []
    assert "0 done, 4 skipped as finished, 0 failed" in read.message
    os.utime(tmp_path / "in/a/1.png", (1, 1))
    shutil.move(shutil.copytree(tmp_path / "out", tmp_path / "copy"), tmp_path / "moved")
    assert read("-o", tmp_path / "moved") == read() == []
    save(tmp_path / "in/a/1.png", TEXTS[2])
    os.utime(tmp_path / "in/a/1.png", (1, 1))
    (tmp_path / "out/book-0002.page.xml").unlink()
    assert read("-f", "page") == ["1.png", "book-0002.png"]
    assert len(read("-f", "json")) == len(read("-f", "json", "--again")) == 4


def test_another_model_lm_setting_or_version_reads_again(read, tmp_path, monkeypatch):
    settings, lm = tmp_path / "my.toml", shutil.copy(FIRST / "lm.arpa", tmp_path)
    settings.write_text("search.beam = 4")
    for change in (
        lambda: None,
        lambda: settings.write_text("search.beam = 5"),
        lambda: shutil.copy(FIRST / "model/training-text.mlm", lm),
        lambda: (tmp_path / "model/model.json").write_bytes((FIRST / "model/model.json").read_bytes() + b" "),
        lambda: monkeypatch.setattr("mistara.batch.setup.VERSION", "9"),
    ):
        change()
        assert [len(read("-c", settings, "--lm", lm)) for _ in range(2)] == [4, 0]
    assert len(read("-c", settings, "--lm", lm, "--first-folio", "1r")) == 4


def test_a_changed_layout_is_read_again(cli, tmp_path):
    grey, truth = drawing.page(lines=2)
    Image.fromarray(grey).save(tmp_path / "p.png")
    command = ("transcribe", tmp_path / "p.png", "--layout", tmp_path, "-o", tmp_path / "out", *TINY[1:])
    mistara.save(truth, tmp_path / "p.alto.xml")
    assert ["1 skipped" in cli(*command)[2] for _ in range(2)] == [False, True]
    mistara.save(truth, tmp_path / "p.page.xml")
    assert "1 skipped" not in cli(*command)[2]


def test_a_full_disk_stops_the_run_and_the_same_command_goes_on(read, tmp_path, monkeypatch):
    rename = os.replace

    def full(draft, path):
        if path.name == "book-0002.page.xml":
            raise OSError(errno.ENOSPC, "No space left on device")
        rename(draft, path)

    save(tmp_path / "in/z.png", TEXTS[0])
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        assert "z.png" not in read("-f", "page,json", status=1)
    assert "no space left on device; make room" in read.message
    assert not list(tmp_path.rglob("*.part"))
    with (tmp_path / "out" / MANIFEST).open("a") as cut:
        cut.write('{"format_version": 1, "comm')
    assert read("-f", "page,json") == ["book-0002.png", "z.png"]
    read("-f", "page,json", "-o", tmp_path / "whole")
    assert (tmp_path / "out/book.json").read_bytes() == (tmp_path / "whole/book.json").read_bytes()
    assert not (tmp_path / "out/.mistara-pages").exists()


def test_the_log_and_the_summary(cli, tmp_path):
    save(tmp_path / "in/clear.png", TEXTS[0]), (tmp_path / "in/empty.png").touch()
    Image.fromarray(drawing.line(TEXTS[0])).rotate(180).save(tmp_path / "in/turned.png")
    for statuses in (["done", "failed", "done"], ["skipped", "failed", "skipped"]):
        status, _, message = cli("transcribe", "--lines", tmp_path / "in", "-o", tmp_path)
        log = [json.loads(line) for line in (tmp_path / ".mistara-log.jsonl").read_text("utf-8").splitlines()][-3:]
        clear, empty, turned = log = sorted(log, key=lambda line: line["input"])
        assert (status, [line["status"] for line in log], "is empty" in empty["error"]) == (1, statuses, True)
        assert (clear["confidence"] > turned["confidence"], clear["seconds"] > 0) == (True, statuses[0] == "done")
        failed, doubtful = message.partition("Failed:")[2].split("Least confident:")
        assert "empty.png" in failed and doubtful.index("turned.png") < doubtful.index("clear.png")
    assert cli("transcribe", tmp_path / "in", "--log", tmp_path / "clear.txt")[0] == 2


def test_work_from_a_list(cli, tmp_path, monkeypatch):
    files = [save(tmp_path / "lib" / shelf / "0001.tif", TEXTS[0]) for shelf in ("Or 1", "أصل", "unlisted")]
    (tmp_path / "lib/list.txt").write_text('# Monday\r\n"Or 1\\0001.tif"\r\n\r\nا\u0654صل\r\ngone.tif\r\n', "utf-16")
    (tmp_path / "whole.txt").write_text(f"{files[0]}\n{files[1]}\n", "utf-8")
    for listing, status in ((tmp_path / "lib/list.txt", 1), (tmp_path / "whole.txt", 0)):
        out = tmp_path / listing.stem
        assert cli("transcribe", "--list", listing, "-o", out, *TINY)[0] == status
        assert {path.relative_to(out).as_posix() for path in out.rglob("*.txt")} == {"Or 1/0001.txt", "أصل/0001.txt"}
    assert cli("transcribe", "-o", tmp_path)[0] == cli("transcribe", "--list", tmp_path / "none.txt")[0] == 2


def test_after_ctrl_c_and_a_kill_the_same_command_gives_the_same_text(cli, tmp_path):
    book, out = save(tmp_path / "book.tif", *TEXTS * 50), tmp_path / "out"
    flags = ("transcribe", book, "-f", "json,page", "--lm", "none", *TINY)
    command = [sys.executable, "-m", "mistara", *map(str, flags), "-o", out, "--jobs", "2"]
    for sign in (signal.SIGINT, signal.SIGKILL):
        process, before = psutil.Popen(command, stderr=subprocess.PIPE, start_new_session=True), len(written(out))
        while len(written(out)) < before + 3 and process.poll() is None:
            time.sleep(0.002)
        workers = [each for each in process.children() if "spawn_main" in str(each.cmdline())]
        os.killpg(process.pid, sign) if sign == signal.SIGINT else process.kill()
        message = process.communicate(timeout=60)[1]  # which also waits for the workers, who hold the same pipe
        assert (len(workers), b"Traceback" in message, (out / "book.json").exists()) == (2, False, False)
        assert sign == signal.SIGKILL or (process.returncode, b"goes on where it stopped" in message) == (130, True)
        assert all(mistara.load(path) for path in written(out))
    status, _, message = cli(*flags, "-o", out)
    assert (status, " 0 skipped" in message, cli(*flags, "-o", tmp_path / "whole")[0]) == (0, False, 0)
    assert (out / "book.json").read_bytes() == (tmp_path / "whole/book.json").read_bytes()


def test_exports_beside_the_results_replace_what_was_read_and_keep_the_scan(cli, tmp_path):
    scan, out = save(tmp_path / "in/1.png", TEXTS[0]), tmp_path / "out"
    for folder in (out, tmp_path / "other"):
        cli("transcribe", "--lines", scan, "-o", folder, "-f", "txt,page")
    (out / "1.page.xml").write_text((out / "1.page.xml").read_text("utf-8").replace("الطب", "النحو"), "utf-8")
    assert cli("export", out, "-o", out, "-f", "txt,json")[0] == 0
    assert "النحو" in (out / "1.txt").read_text("utf-8")
    assert cli("export", out / "1.json", "-o", tmp_path / "far", "-f", "json,txt")[0] == 0
    assert cli("export", tmp_path / "far", "-o", tmp_path / "far", "-f", "pdf")[0] == 0
    assert "is the output of" in cli("export", tmp_path / "other", "-o", tmp_path / "far")[2]


def test_the_ledgers_of_the_release_become_the_manifest(cli, tmp_path):
    oldest = OutputFolder(ROOT / "tests" / "data" / "batch-1")
    assert [oldest.scan_of(name) for name in ("a.txt", "b.txt")] == ["/scans/a.png", "/scans/b.png"]
    assert oldest.manifest.finished["transcribe", "a"].confidences == ((None, 0.9),)
    release = shutil.copytree(ROOT / "tests" / "data" / "release-0.1", tmp_path / "release")
    (out := release / "text").joinpath("b.txt").write_text("my correction")
    before = (out / "a.txt").read_bytes()
    status, _, message = cli("transcribe", release / "scans", "-o", out, *TINY)
    assert (status, "b.txt was edited" in message, (out / "a.txt").read_bytes() != before) == (1, True, True)
    assert sorted(path.name for path in out.glob(".*.jsonl")) == [".mistara-log.jsonl", MANIFEST]
    assert OutputFolder(out).scan_of("a.json").endswith("/scans/a.png")
    (out / MANIFEST).write_text('{"format_version": 2}')
    status, _, message = cli("transcribe", release / "scans", "-o", out, *TINY)
    assert (status, f"{MANIFEST}: format version 2 needs a later" in message) == (1, True)


def test_a_second_run_waits_for_the_first(tmp_path):
    command = [sys.executable, "-m", "mistara", "export", FIRST / "result.json", "-o", tmp_path]
    with OutputFolder(tmp_path).locked():
        second = subprocess.Popen(command, stderr=subprocess.PIPE)
        assert (b"Waiting for another run" in second.stderr.readline(), list(tmp_path.glob("*.txt"))) == (True, [])
    assert (second.wait(60), (tmp_path / "result.txt").exists()) == (0, True)
