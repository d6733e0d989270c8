"""Collections as other tools lay them out."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from PIL import Image

import mistara
from mistara.batch.inputs import find_inputs
from mistara.recognizer.dataset.index import Collection, Pair
from mistara.recognizer.dataset.truth import read_truth
from mistara.recognizer.io import archive
from mistara.recognizer.io.page_source import PageSource, page_sources_of


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MISTARA_CACHE", str(tmp_path / "cache"))


def page(image="", text="نص"):
    line = f'<TextLine id="l"><Coords points="0,0 30,0 30,9 0,9"/><TextEquiv><Unicode>{text}</Unicode></TextEquiv>'
    return f'<PcGts><Page imageFilename="{image}"><TextRegion id="r">{line}</TextLine></TextRegion></Page></PcGts>'


ALTO = '<alto><Layout><Page><TextBlock><TextLine><String CONTENT="نص"/></TextLine></TextBlock></Page></Layout></alto>'


def mets(*pages):
    """Its pages stand in reverse, with their ORDER."""
    files = sorted({name for each in pages for name in each})
    section = "".join(f'<file ID="f{i}"><FLocat x:href="{name}"/></file>' for i, name in enumerate(files))
    pointers = ["".join(f'<fptr FILEID="f{files.index(name)}"/>' for name in each) for each in pages]
    divs = "".join(reversed([f'<div ORDER="{n}">{each}</div>' for n, each in enumerate(pointers, 1)]))
    return (
        f'<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"><fileSec>{section}</fileSec>'
        f'<structMap TYPE="LOGICAL"><div/></structMap><structMap TYPE="PHYSICAL"><div>{divs}</div></structMap></mets>'
    )


def lay(root, files):
    """A number stands for an image of that width."""
    for name, content in files.items():
        (path := root / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, int):
            Image.effect_noise((content, 12), 50).save(path)
        else:
            path.write_text(content, "utf-8")
    return root


def paired(given):
    collection = Collection(given)

    def short(path):
        return Path(path).relative_to(collection.root).as_posix()

    parts = collection.pairs()
    return [(short(p.file), short(p.scan.path)) if isinstance(p, Pair) else short(p.name) for p in parts]


LAYOUTS = {
    "eScriptorium": ({"p.jpg": 40, "p.xml": page("p.jpg"), "METS.xml": "<mets/>"}, [("p.xml", "p.jpg")]),
    "Transkribus": (
        {"1/d/a.jpg": 40, "1/d/alto/a.xml": ALTO, "1/d/page/a.xml": page(), "1/d/metadata.xml": "<trp/>"},
        [("1/d/page/a.xml", "1/d/a.jpg")],
    ),
    "corrected": (
        {"a.jpg": 40, "page/a.xml": page(), "a.page.xml": page(), "b.png": 40, "G/x.xml": page("b.png")}
        | {"b.page.xml": page()},
        [("a.page.xml", "a.jpg"), ("b.page.xml", "b.png")],
    ),
    "side by side": ({"images/a.png": 40, "gt/a.gt.txt": "نص"}, [("gt/a.gt.txt", "images/a.png")]),
    "imageFilename": ({"IMG/i1.png": 40, "G/g1.xml": page("IMG\\i1.png")}, [("G/g1.xml", "IMG/i1.png")]),
    "stale name": ({"a.png": 40, "b.png": 40, "a.xml": page("C:\\old\\b.png")}, [("a.xml", "a.png"), "b.png"]),
    "OCR-D": (
        {"IMG/1.png": 90, "BIN/b.png": 30, "D-GT/g.xml": page("IMG/1.png"), "OCR/o.xml": page("IMG/1.png")}
        | {"mets.xml": mets(["IMG/1.png", "BIN/b.png", "D-GT/g.xml", "OCR/o.xml"])},
        [("D-GT/g.xml", "IMG/1.png")],
    ),
    "METS alone": (
        {"MAX/x y.png": 90, "MIN/m.png": 9, "MAX/z.png": 90, "TEXT/a.xml": ALTO, "TEXT/b.xml": ALTO}
        | {"or1_mets.xml": mets(["MAX/z.png", "TEXT/b.xml"], ["MIN/m.png", "MAX/x%20y.png", "TEXT/a.xml"])},
        [("TEXT/b.xml", "MAX/z.png"), ("TEXT/a.xml", "MAX/x y.png")],
    ),
    "ocropus": (
        {"1.bin.png": 40, "1.nrm.png": 40, "1.gt.txt": "نص", "2.bin.png": 40, "2.gt.txt": "نص"},
        [("1.gt.txt", "1.nrm.png"), ("2.gt.txt", "2.bin.png")],
    ),
    "macOS": ({"ا\u0654.png": 40, "أ.gt.txt": "نص"}, [("أ.gt.txt", "ا\u0654.png")]),
    "two books": ({"ms1/1.xml": page("1.png"), "ms2/1.png": 40}, ["ms1/1.xml", "ms2/1.png"]),
    "damaged": ({"a.png": 40, "a.xml": "<PcGts><Pa"}, ["a.xml"]),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_folder_and_its_zip_are_paired_and_the_rest_is_named(tmp_path, name):
    files, wanted = LAYOUTS[name]
    root = lay(tmp_path / "in", files)
    assert paired(root) == paired(Path(shutil.make_archive(tmp_path / "export", "zip", root))) == wanted
    for file, scan in (each for each in wanted if isinstance(each, tuple) and each[0].endswith(".xml")):
        assert Collection(root).layout_of(PageSource(root / scan)) == root / file
        assert Collection(root / file).scan_of(root / file).path == root / scan


def test_a_named_image_outside_the_collection_is_not_taken(tmp_path):
    lay(
        tmp_path, {"private.png": 40, "a/in/1.xml": page("../../private.png"), "a/in/2.xml": page(tmp_path / "x/p.png")}
    )
    assert paired(lay(tmp_path, {"x/p.png": 40}) / "a/in") == ["1.xml", "2.xml"]


def test_the_pages_of_a_volume(tmp_path):
    (blank := Image.new("L", (40, 12))).save(tmp_path / "book.tif", save_all=True, append_images=[blank] * 2)
    lay(tmp_path, {"page/book-0002.xml": page()})
    assert [pair.scan.index for pair in Collection(tmp_path / "book.tif").pairs()] == [1]
    found = [Collection(tmp_path).layout_of(scan) for scan in page_sources_of(tmp_path / "book.tif")]
    assert found == [None, tmp_path / "page/book-0002.xml", None]


def test_mets_as_an_input_gives_each_pages_scan_in_order(tmp_path):
    items, errors = find_inputs([lay(tmp_path, LAYOUTS["METS alone"][0]) / "or1_mets.xml"], lambda _: False)
    assert ([item.name.as_posix() for item in items], errors) == (["MAX/z", "MAX/x y"], [])


def test_a_page_of_mets_whose_scan_is_missing_is_reported(tmp_path):
    root = lay(tmp_path, {"1.png": 40, "mets.xml": mets(["1.png"], ["2.png"])})
    items, (error,) = find_inputs([root / "mets.xml"], lambda _: False)
    assert [item.path.name for item in items] == ["1.png"]
    assert "mets.xml: 2.png, the scan of page 2" in str(error)


@pytest.mark.parametrize(("stored", "name"), [("ورقة".encode().decode("cp437"), "ورقة"), ("ورقة",) * 2, ("é", "é")])
def test_the_names_of_an_archive_that_does_not_flag_utf8(stored, name):
    assert archive._name(zipfile.ZipInfo(stored)) == name


def test_eval_finds_the_readings_that_are_called_after_the_scans(cli, tmp_path):
    lay(tmp_path / "t", {"IMG/i1.png": 40, "G/g1.xml": page("IMG/i1.png"), "d/a.png": 40, "d/page/a.xml": page()})
    lay(tmp_path, {"all/IMG/i1.txt": "نص", "all/d/a.txt": "نص", "flat/i1.txt": "نص"})
    for truth, output, files in (("t", "all", 2), ("t/G", "flat", 1)):
        figures = json.loads(cli("eval", tmp_path / truth, tmp_path / output, "--json")[1])
        assert (figures["files"], figures["missing"], figures["cer"]) == (files, 0, 0)


def test_training_reads_an_export_and_says_what_it_left(tmp_path):
    root = lay(tmp_path / "in", LAYOUTS["Transkribus"][0] | {"1/d/b.jpg": 40})
    line, left = read_truth(Path(shutil.make_archive(tmp_path / "export", "zip", root)))
    assert (line.text, line.document, Path(left.name).name, left.reason) == ("نص", "a", "b.jpg", "no transcription")


def test_an_archive_stays_in_its_folder_and_within_its_limits(tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("../up.txt", "x"), packed.writestr("d\\p.txt", "x" * 10**6)
    archive.unpack(path, tmp_path / "in/out")
    assert {each.relative_to(tmp_path).as_posix() for each in tmp_path.rglob("*.txt")} == {
        "in/out/up.txt",
        "in/out/d/p.txt",
    }
    (tmp_path / "cut.zip").write_bytes(path.read_bytes()[:200])
    monkeypatch.setattr(archive, "_SMALL", 0)
    for name, cause in (("cut.zip", "cut short"), ("a.zip", "bytes when unpacked")):
        with pytest.raises(mistara.InputError, match=f"{name}: .*{cause}"):
            Collection(tmp_path / name)


def test_parquet_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(mistara.SettingsError, match=r"a\.parquet: .*\[parquet\]"):
        list(read_truth(lay(tmp_path, {"a.parquet": ""})))
