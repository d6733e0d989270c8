"""Compiling says so, once, and never writes beside the code, which may be read-only. Nothing reports home."""

import os
import subprocess
import sys

from drawing import SAMPLE

KERNEL = "from mistara.base.compiled import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"


def test_kernels_are_kept_in_the_cache_and_work_without_one(tmp_path):
    (tmp_path / "install").mkdir()
    (tmp_path / "install/loops.py").write_text(KERNEL)

    def run(cache):
        code = "import loops; print(loops.twice(21))"
        environment = os.environ | {"MISTARA_CACHE": str(tmp_path / cache), "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path / "install", env=environment, capture_output=True, text=True
        )
        return done.stdout.split(), done.stderr

    answer, message = run("cache")
    assert (answer[0], "Later runs start at once" in message) == ("42", True)
    assert run("cache") == (["42"], "")
    for path in (tmp_path / "cache").rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:30])
    assert run("cache")[0][0] == "42"
    answer, message = run("install/loops.py")  # no folder can be made there
    assert (answer[0], "set MISTARA_CACHE" in message) == ("42", True)
    assert [path.name for path in (tmp_path / "install").iterdir()] == ["loops.py"]


def test_a_kernel_that_is_compiled_elsewhere_is_only_loaded_here(tmp_path):
    (tmp_path / "loops.py").write_text(f"{KERNEL}\ndef example():\n    twice(1)\n")
    code = (
        "import loops, sys; from mistara.base.compiled import compile_elsewhere; "
        "compile_elsewhere(loops.twice, loops.example); print('numba' in sys.modules, loops.twice(21))"
    )
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    environment = os.environ | {"MISTARA_CACHE": str(tmp_path / "cache"), "PYTHONPATH": paths}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["False", "42"], "")


def test_a_page_from_a_new_process_loads_nothing_for_downloads():
    code = "import sys, mistara; mistara.transcribe(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, SAMPLE], text=True).split()
    assert {"numba", "urllib3", "natsort"} & set(loaded) == {"numba"}


def test_a_model_loads_without_numba():
    code = "import sys, mistara; mistara.Recognizer('hebrew'); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False"]


def test_onnx_runtime_keeps_no_id_of_the_machine_and_no_events_to_send(tmp_path):
    code = "from mistara.recognizer import model, runtime; runtime.Network(model.SHIPPED / 'layout/ink.onnx')"
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_", "CI"))}
    subprocess.run([sys.executable, "-c", code], env=environment | {"HOME": str(tmp_path)}, check=True)
    assert not [path for path in tmp_path.rglob("*") if "onnxruntime" in path.name]
