"""`run.py`, with a stand-in for its environment's Python, which notes what it is asked and installs nothing."""

import os
import shutil
import subprocess
import sys

import pytest
from drawing import ROOT

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in is a script")
STAND_IN = """
import json, os, signal, subprocess, sys, time
with open(os.environ["CALLS"], "a") as calls:
    print(*sys.argv[2:], file=calls)
if sys.argv[3:] == ["serve", "learn"]:
    sys.exit(subprocess.call(json.loads(os.environ["MISTARA_INSTALL_TRAINING"])))
if sys.argv[3:] == ["serve", "interrupt"]:
    os.kill(os.getppid(), signal.SIGINT)
    time.sleep(0.5)
sys.exit(sys.argv[2] in os.environ["FAILING"].split())
"""


@pytest.fixture
def run(tmp_path):
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (python := tmp_path / ".venv/bin/python").parent.mkdir(parents=True)
    python.write_text(f"#!{sys.executable}{STAND_IN}")
    python.chmod(0o755)

    def run(*arguments, failing=""):
        (calls := tmp_path / "calls").write_text("")
        environment = os.environ | {"CALLS": str(calls), "FAILING": failing}
        command = [sys.executable, tmp_path / "run.py", *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done.returncode, calls.read_text().splitlines(), done.stderr

    return run


def test_serve_installs_no_pytorch_and_nothing_twice(run):
    status, (install, serve), _ = run("serve", "scans")
    assert (status, install.split()[-2:], serve) == (0, ["--editable", ".[web,heic]"], "mistara serve scans")
    assert "torch" not in install
    assert run("serve", "scans") == (0, [serve], "")


def test_the_server_can_ask_for_the_build_of_pytorch_that_suits_the_machine(run):
    status, (*_, last), _ = run("serve", "learn")
    assert (status, last.split()[0]) == (0, "uv")
    assert "--torch-backend auto" in last and last.endswith(".[train]")


def test_pip_stands_in_for_uv_and_its_own_failure_is_reported(run):
    status, (*_, last), _ = run("install-training", failing="uv")
    assert (status, last.split()[0], last.split()[-1]) == (0, "pip", ".[train]")
    status, _, message = run("serve", failing="pip")
    assert (status, "could not install" in message) == (1, True)


def test_ctrl_c_lets_the_server_end_by_itself(run):
    status, _, message = run("serve", "interrupt")
    assert (status, "Traceback" in message) == (0, False)
