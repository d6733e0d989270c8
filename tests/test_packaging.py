import os
import shutil
import subprocess
import sys
import tomllib

import drawing
import pytest
from drawing import ROOT

from mistara.recognizer.model import SHIPPED

slow = pytest.mark.skipif(
    not os.environ.get("MISTARA_TEST_INSTALL"), reason="downloads packages: set MISTARA_TEST_INSTALL"
)


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def test_every_package_is_listed():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    found = {
        ".".join([name, *path.parent.relative_to(ROOT / folder).parts])
        for name, folder in settings["package-dir"].items()
        for path in (ROOT / folder).rglob("__init__.py")
        if not path.parent.is_symlink()
    }
    assert found == set(settings["packages"])


@pytest.mark.parametrize("name", ["arabic", "layout"])
def test_a_shipped_model_is_small_and_has_its_card(name):
    assert size(SHIPPED / name) < 45e6
    assert "non-commercial" in (SHIPPED / name / "CARD.md").read_text("utf-8")


def test_every_shipped_language_model_has_a_checksum():
    assert {b'"checksum"' in path.read_bytes()[:20_000] for path in SHIPPED.glob("*/*.mlm")} == {True}


@slow
def test_a_wheel_installs_and_reads_a_page_elsewhere(tmp_path):
    unwanted = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=unwanted)
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, source, cwd=tmp_path)
    shutil.rmtree(source)
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "python", "-m", "pip", "install", next(tmp_path.glob("mistara-*.whl")), cwd=tmp_path)
    text = run(
        programs / "mistara", "transcribe", shutil.copy(drawing.SAMPLE, tmp_path), "-c", "manuscript", cwd=tmp_path
    )
    assert drawing.cer(drawing.SAMPLE.with_suffix(".gt.txt").read_text("utf-8"), text) < 4
    assert size(tmp_path / "env") < 1.1e9


@slow
@pytest.mark.parametrize("platform", ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"])
def test_all_installs_resolve_to_wheels_on_laptops(platform, monkeypatch):
    monkeypatch.setenv("MACOSX_DEPLOYMENT_TARGET", "14.0")  # the oldest that pikepdf has wheels for
    flags = ("--extra", "web", "--extra", "train", "--only-binary", ":all:", "--python-platform", platform)
    pins = run(sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", *flags, cwd=ROOT)
    assert all(f"\n{name}==" in pins for name in ("onnxruntime", "fastapi", "torch"))
