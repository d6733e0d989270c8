import importlib.util
import os
from contextlib import contextmanager
from pathlib import Path

import drawing
import pytest
from hypothesis import settings
from PIL import Image

import mistara

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=150, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped under --no-skips: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("MISTARA_DATA"):
        pytest.skip("needs the real sets: set MISTARA_DATA to their folder")
    return Path(os.environ["MISTARA_DATA"])


@pytest.fixture(scope="session")
def yardstick(data):
    """The scoring script that comes with the sets."""
    spec = importlib.util.spec_from_file_location("score", data.parent / "score.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="session")
def recognizer():
    return mistara.Recognizer()


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command in this process, and gives its status, output and messages."""
    from mistara.cli.main import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["mistara", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lines")
    for number in range(20):
        text = " ".join(drawing.WORDS[number : number + 2])
        Image.fromarray(drawing.line(text)).save(folder / f"{number}.png")
        (folder / f"{number}.gt.txt").write_text(text, "utf-8")
    return folder


@pytest.fixture
def interrupted_at(monkeypatch):
    """Within it, the user presses Ctrl-C at this step of training a line network."""
    from mistara.train.ctc.trainer import Trainer

    step = Trainer.step

    @contextmanager
    def at(last):
        def interrupted(self, shards, rate, number, threads):
            if number == last:
                raise KeyboardInterrupt
            return step(self, shards, rate, number, threads)

        with monkeypatch.context() as patch:
            patch.setattr(Trainer, "step", interrupted)
            yield

    return at
