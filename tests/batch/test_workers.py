import json
import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import drawing
import faulty
import psutil
import pytest

import mistara

PLAIN = [str(number) for number in range(12)]


def messages(steps):
    return sorted(Path(step.message).name for step in steps if step.message)


def test_a_page_that_hangs_fails_or_kills_its_worker_costs_only_itself(tmp_path):
    assert messages(faulty.steps(tmp_path, [*PLAIN, "hangs", "dies", "once", "raises"], jobs=2, timeout=2)) == [
        "dies.png: its worker died twice, perhaps for lack of memory",
        "hangs.png: not done after 2 seconds; --timeout allows more",
        "raises.png: a fault in Mistara (IndexError); --debug shows where",
    ]
    assert faulty.done(tmp_path) == {*PLAIN, "once"}
    log = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert sorted(Path(each["input"]).stem for each in log if each["status"] == "failed") == ["dies", "hangs", "raises"]
    assert not multiprocessing.active_children()
    assert not list(tmp_path.glob(f"loaded-{os.getpid()}-*"))


def test_printed_text_keeps_its_order(tmp_path, capsys):
    list(faulty.steps(tmp_path, ["once", "p", "q", "r"], jobs=2, output=None))
    assert capsys.readouterr().out == "oncepqr"


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers as processes on loopback. Gives its address, its process and theirs."""

    def start(*arguments):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        flags = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", "dask", *arguments, *flags, "--scheduler-file", file]
        process = subprocess.Popen(command, env=environment, cwd=elsewhere, stderr=subprocess.DEVNULL)
        stack.callback(lambda: (process.kill(), process.wait()))
        return process

    (elsewhere := tmp_path / "node").mkdir()
    with ExitStack() as stack:
        file = elsewhere / "scheduler.json"
        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", elsewhere) for _ in range(2)]
        from distributed import Client

        with Client(scheduler_file=file, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, scheduler, workers


def test_a_cluster_finishes_though_a_worker_is_killed_and_says_when_it_is_lost(cluster, cli, tmp_path, monkeypatch):
    client, scheduler, workers = cluster
    names, address, held = [f"p{number}" for number in range(40)], client.scheduler.address, []
    for count, step in enumerate(faulty.steps(tmp_path, [*names, "dies"], 0.05, scheduler=address)):
        held.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
        assert not step.message or "dies.png: its worker died" in step.message
        if count == 25:
            loads = sorted(path.name.split("-")[2] for path in tmp_path.glob("loaded-*"))
            workers[0].kill()
    assert faulty.done(tmp_path) == set(names)
    assert len(loads) <= 4 and set(loads) == {str(worker.pid) for worker in workers}  # two were for the dying page
    assert 2 < max(held) < 20
    deadline = time.monotonic() + 30
    while any(psutil.pid_exists(int(p.name.split("-")[1])) for p in tmp_path.glob(f"loaded-*-{workers[1].pid}")):
        assert time.monotonic() < deadline

    monkeypatch.chdir(drawing.SAMPLE.parent)
    assert cli("transcribe", "page.jpg", "--scheduler", address)[:2] == cli("transcribe", "page.jpg")[:2]

    with pytest.raises(mistara.MistaraError, match="the scheduler was lost"):
        for _ in faulty.steps(tmp_path, names, 0.05, scheduler=address, again=True):
            scheduler.kill()
