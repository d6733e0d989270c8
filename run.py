"""Sets Mistara up in .venv and runs it.

Use `python run.py sample`, `python run.py serve [DIR]`, or `python run.py test [PYTEST ARGUMENTS]`.
`python run.py install` only sets up what the tests need.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TORCH = ["torch==2.13.0"] if sys.platform == "linux" else []  # the release that is tested; older Macs have no wheel


def install(*requirements: str) -> None:
    """Does nothing where the same requirements have been installed since pyproject.toml last changed."""
    key = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + " ".join(requirements).encode()).hexdigest()[:12]
    if (done := ENVIRONMENT / f"installed-{key}").exists():
        return
    print(f"Installing into {ENVIRONMENT}, which takes a few minutes once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *requirements]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit("pip could not install Mistara; its message is above.")
    done.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Mistara needs Python 3.11 or later.")
    if arguments == ["sample"]:
        install("--editable", ".")
        return subprocess.call([PYTHON, "-m", "mistara", "transcribe", ROOT / "docs" / "sample" / "page.jpg"])
    if arguments[:1] == ["serve"]:
        install(*TORCH, "--editable", ".[web,train,heic]")
        return subprocess.call([PYTHON, "-m", "mistara", *arguments])
    if arguments == ["install"] or arguments[:1] == ["test"]:
        install(*TORCH, "--editable", ".[web,train,hmm,cluster,dev]")
        return 0 if arguments == ["install"] else subprocess.call([PYTHON, "-m", "pytest", *arguments[1:]], cwd=ROOT)
    print(__doc__, file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
