"""Pins what later releases must keep. Adding to these lists is fine; taking away breaks users."""

import inspect

import pytest
import typer

import mistara
from mistara.cli.main import app
from mistara.web.app import create_app

BATCH = "-o -c --pages --jobs --overwrite --list --scheduler --timeout --log --again"
STYLE = "-f --first-folio --main-text --mark-doubtful"
FLAGS = {
    "transcribe": f"{BATCH} {STYLE} -m --lm --language --lines --layout --images"
    " --method --decoder --lexicon --known-text --no-marks --adapt --adapt-minutes --encoding",
    "prepare": BATCH,
    "segment": f"{BATCH} --direction --algorithm --stages --images",
    "export": f"{STYLE} -o --join --scans --overwrite",
    "serve": "--port --host --token -c",
    "train": "-o --from --minutes --steps --dev --seed -c --resume --method",
    "synth": "-o --font --count --pages --written --wear --seed --overwrite",
    "eval": "--json --report",
    "compare": "-m --lm --method --dev -c --plain --json -o",
    "align": "-o -m -c --layout --min-score --pages --jobs --again --overwrite",
    "search": "--whole-word --min-score --limit --json --crops --scans",
    "models": "",
    "lm train": "-o --unit --order --most-ngrams -m --overwrite --bare --memory",
    "lm score": "--bare --json -m",
    "lm mix": "-o --sample --shares -m --overwrite",
    "lm tune": "-o -m -c --overwrite",
}
ARGUMENTS = {
    mistara.transcribe: "image page model lm language config method decoder lexicon known_text",
    mistara.save: "pages path format scans",
    mistara.load: "path",
    mistara.gravity_histogram: "ink window",
    mistara.Recognizer: "model lm language config method decoder lexicon known_text",
    mistara.Recognizer.transcribe: "self image page",
    mistara.Recognizer.transcribe_line: "self image page",
    mistara.Recognizer.prepare: "self image page",
    mistara.Recognizer.segment: "self prepared direction",
    mistara.Recognizer.recognize: "self prepared layout",
}
ROUTES = "folder folders manifests place files job job/read job/learn search replace export pages/{page}"
ROUTES += " pages/{page}/read pages/{page}/image pages/{page}/line-image"


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_has_its_flags_and_an_example(name):
    command = typer.main.get_command(app)
    for word in name.split():
        command = command.commands[word]
    assert set(FLAGS[name].split()) <= {flag for parameter in command.params for flag in parameter.opts}
    assert f"Example: mistara {name}" in command.help


def test_functions_keep_their_arguments():
    assert all(getattr(mistara, name) for name in mistara.__all__)
    for function, names in ARGUMENTS.items():
        assert list(inspect.signature(function).parameters)[: len(names.split())] == names.split()


def test_routes(tmp_path):
    assert {f"/api/{route}" for route in ROUTES.split()} <= set(create_app(tmp_path).openapi()["paths"])


def test_the_shell_completes_commands(cli, monkeypatch):
    for name, value in {"_MISTARA_COMPLETE": "complete_bash", "COMP_WORDS": "mistara tra", "COMP_CWORD": "1"}.items():
        monkeypatch.setenv(name, value)
    assert cli()[1].split() == ["transcribe", "train"]
