"""Fuzzes a parser with atheris, outside CI. Each find becomes a case in test_damaged_files.py.

    python tests/fuzz.py page|alto|json|iiif|description|network [libFuzzer's flags, such as -max_total_time=60]

Whatever opens must also be written in every format. Only a MistaraError may be raised.
"""

import contextlib
import json
import random
import re
import shutil
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["mistara.recognizer.io", "mistara.base.settings"]):
    import mistara
    from mistara.recognizer.io.images import iiif
    from mistara.recognizer.io.layout_reader import fit_to_image
    from mistara.recognizer.io.volume import Volume
    from mistara.recognizer.io.writers import render

DATA, WORK = Path(__file__).parent / "data", Path(tempfile.mkdtemp())
FIRST = DATA / "format-1"
ODD = [
    b"",
    b"-1",
    b"0",
    b"1e99",
    b"NaN",
    b"99999999999",
    b"null",
    b"[]",
    b"{}",
    b"true",
    b"../x",
    b"\\u0000",
    b"\\ud800",
]
ODD += [b"\xc2\xb2", b"0.5", b"1,1", b" ", b"9" * 5000]
_VALUE = re.compile(rb'(?<==")[^"]*|(?<=: ")[^"]*|(?<=:")[^"]*|(?<=:) ?(?:"[^"]*"|[-\w.]+|\[[^][]*\]|\{[^{}]*\})')
_PART = re.compile(rb"<(\w+)[^<>]*/>|<(\w+)[^<>]*>(?=(.*?</\2>))\3| \w+=\"[^\"]*\"", re.DOTALL)


def mutate(data, most, seed):
    """Changed bytes are seldom well-formed, so mostly a value is swapped, or an element is moved, copied or dropped."""
    rng = random.Random(seed)
    values = list(_VALUE.finditer(data))
    parts = [found for start in rng.sample(range(len(data) + 9), 9) if (found := _PART.search(data, start))]
    if not values or rng.random() < 0.15:
        return atheris.Mutate(data, most)
    if parts and rng.random() < 0.5:
        place, new = parts[0], rng.choice([b"", parts[0][0] * 2, parts[-1][0], parts[0][0] + parts[-1][0]])
    else:
        place, new = rng.choice(values), rng.choice([*ODD, *(rng.choice(values)[0] for _ in range(6))])
    return (data[: place.start()] + new + data[place.end() :])[:most]


def stored(name):
    def run(data):
        (WORK / name).write_bytes(data)
        for page in mistara.load(WORK / name):
            for each in (page, fit_to_image(page, 300, 200)):
                files = render(Volume([each]), ["txt", "json", "page", "alto", "hocr", "tei"], [""])
            for ending in (".json", ".page.xml", ".alto.xml"):
                (WORK / f"back{ending}").write_bytes(files[ending])
                mistara.load(WORK / f"back{ending}")

    return run


class Service:
    """Stands for the fetcher, so that nothing is connected to."""

    def __init__(self, data):
        self.get = lambda *_: data


def manifest(data):
    iiif._largest("service", False, Service(data))
    for canvas in iiif.canvases_of(iiif.as_remote(data, "manifest"), "manifest"):
        assert canvas.cached.parent.name == "iiif" and not canvas.private


def model(name):
    folder = shutil.copytree(FIRST / "model", WORK / name)

    def run(data):
        (folder / name).write_bytes(data)
        mistara.Recognizer(folder).transcribe_line(FIRST / "lines/a.png")

    return run


def seeds():
    (page,) = mistara.load(FIRST / "corrected.page.xml")
    body = {"id": "a", "type": "Choice", "items": [{"id": "b", "service": [{"id": "c", "profile": "level0"}]}]}
    info = {"width": 9000, "height": 7000, "maxWidth": 90, "sizes": [{"width": 9, "height": 7}], "profile": ["level0"]}
    canvases = [{"label": {"none": ["1r"]}, "items": [{"items": [{"body": body}]}], "images": [{"resource": body}]}]
    return {
        "page": [(FIRST / "corrected.page.xml").read_bytes(), (DATA / "foreign.page.xml").read_bytes()],
        "alto": [render(Volume([page]), ["alto"], [""])[".alto.xml"], (DATA / "foreign.alto.xml").read_bytes()],
        "json": [(FIRST / "result.json").read_bytes()],
        "iiif": [
            json.dumps({"type": "Manifest", **info, **pages}).encode()
            for pages in ({"items": canvases}, {"sequences": [{"canvases": canvases}]})
        ],
        "description": [(FIRST / "model/model.json").read_bytes()],
        "network": [(FIRST / "model/line.onnx").read_bytes()],
    }


def main(kind, *flags):
    targets = {"page": stored("a.xml"), "alto": stored("a.xml"), "json": stored("a.json"), "iiif": manifest}
    target = (targets | {"description": model("model.json"), "network": model("line.onnx")})[kind]
    (corpus := WORK / "corpus").mkdir()
    for number, seed in enumerate(seeds()[kind]):
        (corpus / str(number)).write_bytes(seed)
        target(seed)

    def run(data):
        with contextlib.suppress(mistara.MistaraError):
            target(data)

    atheris.Setup([sys.argv[0], str(corpus), "-max_len=20000", "-timeout=20", *flags], run, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
