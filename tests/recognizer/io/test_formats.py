from dataclasses import replace

import drawing
import pytest
from lxml import etree
from PIL import Image

import mistara
from mistara.recognizer.io.page_source import page_sources_of


@pytest.fixture(scope="module")
def page(recognizer):
    return recognizer.transcribe(drawing.SAMPLE)


def test_json_reads_back_whole(page, tmp_path):
    mistara.save([page, page], tmp_path / "a.json")
    assert mistara.load(tmp_path / "a.json") == [page, page]


def test_page_xml_reads_back(page, tmp_path):
    mistara.save(page, tmp_path / "a.page.xml")
    (back,) = mistara.load(tmp_path / "a.page.xml")
    assert [(r.id, r.role) for r in back.regions] == [(r.id, r.role) for r in page.regions]
    for one, other in zip(back.lines, page.lines, strict=True):
        assert (one.id, one.text, one.outline, one.baseline) == (other.id, other.text, other.outline, other.baseline)


def test_text_stays_text_in_xml(page, tmp_path):
    line = replace(page.lines[0], text='<b> & ]]> "', words=())
    odd = replace(page, image="a&\x01<.png", regions=(replace(page.regions[0], lines=(line,)),))
    mistara.save(odd, tmp_path / "a.page.xml")
    (back,) = mistara.load(tmp_path / "a.page.xml")
    assert (back.text, back.image) == (line.text, "a&\ufffd<.png")


def test_page_xml_is_valid(page, data, tmp_path):
    schema = etree.XMLSchema(etree.parse(next((data / "schemas").rglob("pagecontent*.xsd"))))
    for result in (page, replace(page, regions=())):
        mistara.save(result, tmp_path / "a.page.xml")
        assert schema.validate(etree.parse(tmp_path / "a.page.xml")), schema.error_log


def test_other_tools_layouts_open(data):
    files = sorted((data / "xml-samples").rglob("*.xml"))
    assert len(files) >= 9
    for path in files:
        assert len(mistara.load(path)[0].lines) == len(etree.parse(path).findall(".//{*}TextLine")), path


def test_no_outside_entity_is_resolved(tmp_path):
    (tmp_path / "secret.txt").write_text("secret")
    (tmp_path / "a.xml").write_text(
        f'<!DOCTYPE PcGts [<!ENTITY s SYSTEM "{(tmp_path / "secret.txt").as_uri()}">]><PcGts><Page><TextRegion>'
        "<TextLine><TextEquiv><Unicode>a&s;</Unicode></TextEquiv></TextLine></TextRegion></Page></PcGts>"
    )
    assert mistara.load(tmp_path / "a.xml")[0].text == "a"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", '{"format": "mistara-result", "format_version": 2, "pages": []}', "later Mistara"),
        ("a.json", '{"format": "mistara-result", "format_version": 1, "pages": [{}]}', "width is missing"),
        ("a.json", "[]", "not a Mistara result"),
        ("a.xml", "<PcGts><Page>", "not well-formed"),
        ("a.xml", "<html/>", "neither"),
        ("a.xml", '<PcGts><Page><TextRegion><Coords points="1,x"/></TextRegion></Page></PcGts>', "Coords on line 1"),
    ],
)
def test_a_bad_result_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(mistara.InputError, match=f"{name}: .*{cause}"):
        mistara.load(tmp_path / name)


@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_a_long_tiff_gives_its_pages_in_any_order_and_after_a_change(tmp_path, compression):
    for start in (0, 100):
        first, *rest = (Image.new("L", (9 + n % 2, 9), start + n).convert("RGB" if n % 3 else "L") for n in range(40))
        first.save(tmp_path / "a.tif", save_all=True, append_images=rest, compression=compression)
        page_sources, order = page_sources_of(tmp_path / "a.tif"), [39, 2, 4, 4, 0, 38, 5]
        pictures = [page_sources[index].picture() for index in order]
        assert [int(picture.grey[0, 0]) - start for picture in pictures] == order
