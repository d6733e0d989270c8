"""What another tool's file holds beyond lines and text comes back, so that the result imports where it came from."""

from dataclasses import replace
from typing import get_args

import drawing
import pytest
from lxml import etree
from PIL import Image

import mistara
from mistara.recognizer.document import Graphic, GraphicKind, box, with_lines
from mistara.recognizer.io.layout_reader import fit_to_image

REWRITTEN = {"Word", "Glyph", "TextEquiv", "Unicode", "String", "SP", "HYP", "Metadata", "Description"}
OURS = {"points", "POINTS", "HPOS", "VPOS", "WIDTH", "HEIGHT", "BASELINE", "readingDirection", "BASEDIRECTION"}
FOREIGN = drawing.ROOT / "tests" / "data" / "foreign.page.xml"


def facts(path):
    """Each element's place in the tree, with each of its attributes that we have no say in."""
    found, root = set(), etree.parse(path).getroot()
    words = {word.get("ID") for word in root.iter("{*}String")}

    def walk(node, place):
        name = etree.QName(node).localname
        references = {each.get("REF") for each in node.iter("{*}ElementRef")}
        if name not in REWRITTEN and not (references and references <= words):
            found.add((*place, name))
            found.update((*place, name, *pair) for pair in node.attrib.items() if pair[0] not in OURS)
            for child in node.iterchildren("{*}*"):
                walk(child, (*place, name))

    for child in root.iterchildren("{*}*"):
        walk(child, ())
    return found


def is_valid(schema, path):
    """That of 2019 allows all that 2013 did."""
    return schema.validate(etree.fromstring(path.read_bytes().replace(b"/2013-07-15", b"/2019-07-15")))


def test_samples_keep_everything_and_stay_valid(data, schemas, tmp_path):
    for path in sorted((data / "xml-samples").glob("*.xml")):
        kind, (page,) = path.name[:4], mistara.load(path)
        mistara.save(page, tmp_path / "a.json")
        (stored,), out = mistara.load(tmp_path / "a.json"), tmp_path / f"a.{kind}.xml"
        for _ in range(2):  # the second time from our own file, as when it is corrected
            mistara.save(stored, out)
            assert facts(path) - facts(out) == set(), path
            assert is_valid(schemas[kind], out), (path, schemas[kind].error_log)
            (stored,) = mistara.load(out)
            assert [line.id for line in stored.lines] == [line.id for line in page.lines]
        changed = replace(fit_to_image(page, 500, 700), regions=page.regions[:0:-1])
        mistara.save(changed, out)
        assert is_valid(schemas[kind], out), (path, schemas[kind].error_log)
        assert [region.id for region in mistara.load(out)[0].regions] == [region.id for region in changed.regions]


def test_reading_keeps_pictures_tables_and_tags(cli, schemas, tmp_path):
    grey, truth = drawing.page()
    Image.fromarray(grey).save(tmp_path / "p.png")
    outlines = (" ".join(f"{2 * x},{2 * y}" for x, y in line.outline) for line in truth.lines[:2])
    tree = etree.fromstring(FOREIGN.read_bytes().replace(b"2013-", b"2019-")).getroottree()
    tree.find("{*}Page").attrib.update({"imageWidth": str(2 * truth.width), "imageHeight": str(2 * truth.height)})
    for coordinates, outline in zip(tree.iterfind(".//{*}TextLine/{*}Coords"), outlines, strict=True):
        coordinates.set("points", outline)
    tree.write(tmp_path / "p.xml")
    assert cli("transcribe", tmp_path / "p.png", "--layout", tmp_path, "-o", tmp_path / "out", "-f", "page")[0] == 0
    tree, (page,) = etree.parse(out := tmp_path / "out/p.page.xml"), mistara.load(out)
    assert schemas["page"].validate(tree), schemas["page"].error_log
    assert drawing.cer("\n".join(line.text for line in truth.lines[:2]), page.text) < 8
    assert tree.find(".//{*}ImageRegion/{*}Coords").get("points") == "0,2 20,2 20,30"
    assert [each.get("regionRef") for each in tree.iter("{*}RegionRefIndexed")] == ["seal", "t"]
    assert dict(tree.find(".//{*}TableRegion/{*}TextRegion//{*}TableCellRole").attrib)["columnIndex"] == "2"
    line = tree.find(".//{*}TextLine")
    assert (line.get("custom"), line.get("primaryLanguage")) == ("readingOrder {index:0;}", "Arabic")


def test_tags_on_a_text_last_as_long_as_it_does(tmp_path):
    page = with_lines(mistara.load(FOREIGN)[0], lambda line: replace(line, confirmed=True))
    mistara.save(page, out := tmp_path / "p.page.xml")
    assert "person {offset:0; length:2;} mistara {confirmed:true;}" in out.read_text("utf-8")
    mistara.save(with_lines(mistara.load(out)[0], lambda line: replace(line, text="عمرو", confirmed=False)), out)
    assert "person" not in out.read_text("utf-8")
    assert not any(line.confirmed for line in mistara.load(out)[0].lines)


def test_our_own_page_has_nothing_to_carry(recognizer, tmp_path):
    mistara.save(recognizer.transcribe(drawing.page()[0]), tmp_path / "p.page.xml")
    assert mistara.load(tmp_path / "p.page.xml")[0].original is None


@pytest.mark.parametrize("kind", ["page", "alto", "json"])
def test_regions_without_text_come_back(schemas, tmp_path, kind):
    graphics = tuple(
        Graphic(id=f"g{n}", outline=box(n, 2, 30, 40), kind=each) for n, each in enumerate(get_args(GraphicKind))
    )
    out = tmp_path / ("p.json" if kind == "json" else f"p.{kind}.xml")
    page = replace(drawing.page()[1], graphics=graphics)
    for _ in range(2):
        mistara.save(page, out)
        (page,) = mistara.load(out)
        assert page.graphics == graphics
        assert kind == "json" or schemas[kind].validate(etree.parse(out)), schemas[kind].error_log


@pytest.mark.parametrize(("given", "other", "kind"), [("page", "alto", "stamp"), ("alto", "page", "picture")])
def test_another_tools_pictures_reach_the_other_format(tmp_path, given, other, kind):
    (page,) = mistara.load(FOREIGN.with_name(f"foreign.{given}.xml"))
    mistara.save(page, out := tmp_path / f"p.{other}.xml")
    assert [graphic.kind for graphic in mistara.load(out)[0].graphics] == [kind]


def test_altos_other_blocks_are_scaled_to_pixels(schemas, tmp_path):
    (page,) = mistara.load(FOREIGN.with_name("foreign.alto.xml"))
    mistara.save(fit_to_image(page, 300, 100), tmp_path / "a.alto.xml")
    tree = etree.parse(tmp_path / "a.alto.xml")
    assert schemas["alto"].validate(tree), schemas["alto"].error_log
    picture, block = tree.find(".//{*}ComposedBlock")
    assert [picture.get(name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")] == ["10", "10", "30", "20"]
    assert (block.get("TAGREFS"), block.get("STYLEREFS"), tree.findtext(".//{*}MeasurementUnit")) == ("g", "s", "pixel")
