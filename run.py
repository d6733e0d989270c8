"""Sets Mistara up in .venv and runs it.

Use `python run.py sample`, `python run.py serve [DIR]`, or `python run.py test [PYTEST ARGUMENTS]`.
`python run.py install` only sets up what the tests need, and `install-training` what learning a hand needs.
"""

import hashlib
import json
import os
import signal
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


def install_training() -> None:
    """uv takes the build of PyTorch that suits the machine. pip's has CUDA on Linux, and so takes several GB."""
    install("uv>=0.8")
    wanted = [*TORCH, "--editable", ".[train]"]  # at once, since the page takes PyTorch for a sign of all the rest
    command = [PYTHON, "-m", "uv", "pip", "install", "--python", PYTHON, "--torch-backend", "auto", *wanted]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        print("PyTorch's own index gave no build for this machine, so pip takes its usual one.", file=sys.stderr)
        install(*wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Mistara needs Python 3.11 or later.")
    if arguments == ["sample"]:
        install("--editable", ".")
        return subprocess.call([PYTHON, "-m", "mistara", "transcribe", ROOT / "docs" / "sample" / "page.jpg"])
    if arguments[:1] == ["serve"]:
        install("--editable", ".[web,heic]")
        later = json.dumps([sys.executable, str(ROOT / "run.py"), "install-training"])  # for learning a hand
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the server's, which ends in its own time
        return subprocess.call(
            [PYTHON, "-m", "mistara", *arguments], env=os.environ | {"MISTARA_INSTALL_TRAINING": later}
        )
    if arguments == ["install-training"]:
        install_training()
        return 0
    if arguments == ["install"] or arguments[:1] == ["test"]:
        install(*TORCH, "--editable", ".[web,train,hmm,cluster,dev]")
        return 0 if arguments == ["install"] else subprocess.call([PYTHON, "-m", "pytest", *arguments[1:]], cwd=ROOT)
    print(__doc__, file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
