"""Whatever valid PAGE and ALTO may say of text, order and type is read, and comes back."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from drawing import ROOT
from lxml import etree
from PIL import Image

import mistara
from mistara.recognizer.document import box, with_lines
from mistara.recognizer.io.layout_reader import fit_to_image

RELEASE = ROOT / "tests" / "data" / "release-0.1"
COORDS = '<Coords points="0,0 90,0 90,20 0,20"/>'
BOX = 'HPOS="10" VPOS="10" WIDTH="90" HEIGHT="20"'


def page(body, year=2019):
    namespace = f"http://schema.primaresearch.org/PAGE/gts/pagecontent/{year}-07-15"
    dates = "<Created>2020-01-01T00:00:00</Created><LastChange>2020-01-01T00:00:00</LastChange>"
    sheet = f'<Page imageFilename="a.png" imageWidth="200" imageHeight="100">{body}</Page>'
    return f'<PcGts xmlns="{namespace}"><Metadata><Creator>x</Creator>{dates}</Metadata>{sheet}</PcGts>'


def equiv(text, more=""):
    return f"<TextEquiv {more}><Unicode>{text}</Unicode></TextEquiv>"


def line(text, more=""):
    return f'<TextLine id="l{text}" {more}>{COORDS}{equiv(text)}</TextLine>'


def region(name, body=None, more=""):
    return f'<TextRegion id="{name}" {more}>{COORDS}{line(name) if body is None else body}</TextRegion>'


def cell(name, row, column):
    return region(name, f'<Roles><TableCellRole rowIndex="{row}" columnIndex="{column}"/></Roles>{line(name)}')


def order(*names):
    members = "".join(f'<RegionRefIndexed index="{-n}" regionRef="{name}"/>' for n, name in enumerate(names[::-1]))
    return f'<ReadingOrder><OrderedGroup id="o">{members}</OrderedGroup></ReadingOrder>'


def alto(*sheets, head="", unit="pixel", size='WIDTH="200" HEIGHT="100"'):
    spaces = (each if "<PrintSpace" in each else f"<PrintSpace>{each}</PrintSpace>" for each in sheets)
    pages = "".join(f'<Page ID="p{n}" PHYSICAL_IMG_NR="{n}" {size}>{each}</Page>' for n, each in enumerate(spaces, 1))
    description = f"<Description><MeasurementUnit>{unit}</MeasurementUnit></Description>"
    return f'<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">{description}{head}<Layout>{pages}</Layout></alto>'


def string(text, more=""):
    return f'<String CONTENT="{text}" {BOX} {more}/>'


def row(text, body=None, more=""):
    return f'<TextLine ID="l{text}" {BOX} {more}>{body or string(text, f"ID={chr(34)}s{text}{chr(34)}")}</TextLine>'


def block(name, body=None, more=""):
    return f'<TextBlock ID="t{name}" {BOX} {more}>{body or row(name)}</TextBlock>'


def references(*names):
    members = "".join(f'<ElementRef ID="e{n}" REF="{name}"/>' for n, name in enumerate(names))
    return f'<ReadingOrder><OrderedGroup ID="o">{members}</OrderedGroup></ReadingOrder>'


@pytest.fixture
def load(tmp_path):
    def opened(content):
        (tmp_path / "a.xml").write_text(content, "utf-8")
        return mistara.load(tmp_path / "a.xml")[0]

    return opened


@pytest.fixture
def through(tmp_path):
    def saved(result, kind):
        mistara.save(result, path := tmp_path / f"out.{kind}.xml")
        return mistara.load(path)[0], etree.parse(path)

    return saved


IN_ORDER = {
    "table": page(
        order("a", "t", "e")
        + region("e")
        + f'<TableRegion id="t">{COORDS}{cell("d", 1, 0)}{cell("c", 0, 1)}{cell("b", 0, 0)}</TableRegion>'
        + region("a")
    ),
    "nested": page(order("p", "e") + region("e") + region("p", "".join(map(region, "abcd")) + equiv("a b c d"))),
    "index": page(region("r", "".join(line(text, f'index="{"abcde".index(text)}"') for text in "cabed"))),
    "custom": page("".join(region(text, more=f'custom="readingOrder {{index:{ord(text)};}}"') for text in "ebadc")),
    "region's text": page(
        region("r", equiv("a\nb\n c")) + region("s", f'<TextLine id="x">{COORDS}</TextLine>{equiv("d e")}')
    ),
    "words and glyphs": page(
        region(
            "r",
            f'<TextLine id="l">{COORDS}<Word id="w">{COORDS}'
            f'<Glyph id="g">{COORDS}{equiv("a")}</Glyph></Word></TextLine>'
            f'<TextLine id="m">{COORDS}<TextEquiv><PlainText>b c d e</PlainText><Unicode/></TextEquiv></TextLine>',
        )
    ),
    "composed": alto(
        block("e") + f'<ComposedBlock ID="x">{"".join(map(block, "bcd"))}</ComposedBlock>' + block("a"),
        head=references("ta", "x", "te"),
    ),
    "several ids": alto("".join(map(block, "edcba")), head=references("ta tb tc", "td te")),
    "lines": alto(
        block("y", row("e") + row("d")) + block("x", row("c") + row("b") + row("a")),
        head=references("la", "sb", "lc ld le"),
    ),
    "IDNEXT": alto(
        block("a", more='IDNEXT="tb"')
        + block("e")
        + block("c", row("c") + row("d"), 'IDNEXT="te"')
        + block("b", more='IDNEXT="tc"')
    ),
    "margins": alto(
        f"<TopMargin>{block('a')}</TopMargin><LeftMargin>{block('d')}</LeftMargin>"
        f"<BottomMargin>{block('e')}</BottomMargin><PrintSpace>{block('b')}{block('c')}</PrintSpace>"
    ),
}


@pytest.mark.parametrize("name", IN_ORDER)
def test_the_text_comes_in_its_order_in_either_format(load, through, name):
    result = load(IN_ORDER[name])
    for each in (result, through(result, "page")[0], through(result, "alto")[0]):
        assert each.text.split() == list("abcde")
    turned = replace(result, regions=tuple(replace(r, lines=r.lines[::-1]) for r in result.regions[::-1]))
    assert through(turned, "page")[0].text == through(turned, "alto")[0].text == turned.text


def test_all_of_it_is_written_validly(load, through, schemas):
    for name, content in IN_ORDER.items():
        assert schemas["alto" if "<alto" in content else "page"].validate(etree.fromstring(content)), name
        for kind, schema in schemas.items():
            tree = through(load(content), kind)[1]
            assert schema.validate(tree), (name, schema.error_log)
            assert tree.xpath("/*/@*[local-name()='schemaLocation']")[0].endswith(".xsd")


def test_a_second_reading_is_an_alternative_and_keeps_its_index(load, through):
    readings = equiv("b", 'index="2" conf="0.3"') + equiv("a", 'index="1"')
    result = load(page(region("r", f'<TextLine id="l">{COORDS}{readings}</TextLine>')))
    back, tree = through(result, "page")
    assert (back.text, back.lines[0].alternatives) == ("a", (mistara.Alternative(text="b", probability=0.3),))
    assert [each.get("index") for each in tree.iterfind(".//{*}TextLine/{*}TextEquiv")] == ["1", "2"]


def test_types_of_region_survive_both_ways(load, through):
    kinds = {"NumberingZone": "page-number", "MarginTextZone:note": "margin", "matn a": "main", "header": "margin"}
    customs = (f'custom="structure {{type:{kind.replace(" ", chr(92) + "u0020")};}}"' for kind in kinds)
    result = load(page("".join(region(name, more=custom) for name, custom in zip("abcd", customs, strict=True))))
    as_alto = through(result, "alto")[0]
    for each in (result, as_alto, through(as_alto, "page")[0], through(result, "page")[0]):
        assert {region.kind: region.role for region in each.regions} == kinds
    for kind, source in (("page", result), ("alto", as_alto)):
        changed = replace(source, regions=tuple(replace(r, role="heading", kind=None) for r in source.regions))
        assert {(r.role, r.kind) for r in through(changed, kind)[0].regions} == {("heading", None)}
    margins = load(alto(f"<TopMargin>{block('12')}{block('x')}</TopMargin><PrintSpace>{block('y')}</PrintSpace>"))
    assert [region.role for region in margins.regions] == ["page-number", "margin", "main"]


def test_page_2013_comes_back_as_2013_with_all_that_we_know(load, through):
    table = (
        f'<TableRegion id="t">{COORDS}<TableCell id="c" row="1" col="2">{COORDS}{line("b")}<CornerPts>0 1</CornerPts>'
    )
    result = load(page(region("a") + table + "</TableCell></TableRegion>", 2013))
    known = {"alternatives": (mistara.Alternative(text="x ;}", probability=0.5),), "warning": "a b", "problem": "c"}
    origin = mistara.Provenance(version="1", model="m", lm="n", settings='{"a": 1}')
    result = replace(with_lines(result, lambda line: replace(line, **known)), provenance=origin, skew=1.5, label="2 r")
    for _ in range(2):
        back, tree = through(result, "page")
        assert with_lines(back, lambda line: replace(line, words=())) == with_lines(
            result, lambda x: replace(x, words=())
        )
        assert {etree.QName(node).namespace[-10:] for node in tree.iter()} == {"2013-07-15"}
        assert not list(tree.iter("{*}MetadataItem", "{*}UserDefined", "{*}Roles"))
        assert (tree.find(".//{*}TableCell").get("col"), tree.findtext(".//{*}CornerPts")) == ("2", "0 1")
        result = back


def test_words_lie_inside_their_line_and_a_region_has_its_text(load, through):
    slope = '<Coords points="0,0 70,31 190,60 190,85 100,51 0,24"/>'
    back, tree = through(
        load(page(region("r", f'<TextLine id="l">{slope}{equiv("اب جده وز")}</TextLine>{line("x")}'))), "page"
    )
    outline, words = np.array(back.lines[0].outline, np.float32), back.lines[0].words
    assert min(cv2.pointPolygonTest(outline, point, True) for word in words for point in word.outline) >= 0
    assert (max(words[0].outline)[0], min(words[2].outline)[0]) == (190, 0)
    assert tree.findtext(".//{*}TextRegion/{*}TextEquiv/{*}Unicode") == "اب جده وز\nx"


def test_a_hyphenated_word_is_whole_in_the_main_text(load, through, cli, tmp_path):
    part = 'SUBS_TYPE="HypPart{}" SUBS_CONTENT="Zucker" STYLE="bold"'.format
    first = row("1", string("a") + "<SP/>" + string("Zuk", part(1)) + '<HYP CONTENT="-"/>')
    rest = row("2", string("ker", part(2)) + "<SP/>" + string("b") + string("c") + '<HYP CONTENT="-"/>')
    result = load(alto(block("x", first + rest + row("3", string("d, e")))))
    assert result.text == "a Zuk-\nker bc-\nd, e"
    assert through(result, "alto")[1].find(".//{*}String[@SUBS_CONTENT='Zucker']").get("STYLE") == "bold"
    by_page, _ = through(result, "page")
    assert len(through(by_page, "alto")[1].findall(".//{*}HYP")) == 2
    assert cli("export", tmp_path, "-o", tmp_path / "o", "--main-text")[0] == 0
    assert {path.read_text() for path in (tmp_path / "o").glob("*.txt")} == {"a Zucker bcd, e\n"}


def test_alto_of_several_pages(load, cli, tmp_path):
    load(alto(block("a"), block("b")))
    assert cli("export", tmp_path, "-o", tmp_path / "o", "-f", "txt,alto")[0] == 0
    assert (tmp_path / "o/a.txt").read_text() == "a\n\fb\n"
    assert [each.text for each in mistara.load(tmp_path / "o/a-0002.alto.xml")] == ["b"]


@pytest.mark.parametrize(("unit", "size", "left"), [("mm10", 'WIDTH="200" HEIGHT="100"', "20"), ("pixel", "", "10")])
def test_a_unit_or_a_missing_size_stays_until_the_scan_is_found(load, cli, tmp_path, unit, size, left):
    def exported():
        status, _, message = cli("export", tmp_path / "a.xml", "-o", tmp_path / "o", "-f", "alto,page")
        tree, width = etree.parse(tmp_path / "o/a.alto.xml"), etree.parse(tmp_path / "o/a.page.xml").find("{*}Page")
        assert (status, int(width.get("imageWidth")) >= 100) == (0, True)
        found = tree.find(".//{*}Page").get("WIDTH"), tree.find(".//{*}String").get("HPOS")
        return tree.findtext(".//{*}MeasurementUnit"), *found, "no size in pixels" in message

    load(alto(block("a"), unit=unit, size=size))
    assert exported() == (unit, "200" if size else None, "10", True)
    Image.new("L", (400, 200)).save(tmp_path / "a.png")
    assert exported() == ("pixel", "400", left, False)


def test_altos_baselines_turns_shapes_and_status(load):
    circle = '<TextLine ID="c"><Shape><Circle HPOS="50" VPOS="50" RADIUS="9"/></Shape><String CONTENT="c"/></TextLine>'
    blocks = (
        block("a", row("a", more='BASELINE="25"'), 'CS="true"') + block("b", more='ROTATION="90"') + block("c", circle)
    )
    level, turned, round_ = load(alto(blocks)).lines
    assert (level.baseline, level.confirmed, turned.confirmed) == (((10, 25), (100, 25)), True, False)
    assert ([y for _, y in turned.baseline], max(round_.outline)) == ([30, 10], (59, 50))


def test_a_bow_tie_is_untwisted(load):
    result = with_lines(load(page(region("a"))), lambda x: replace(x, outline=((0, 0), (90, 20), (90, 0), (0, 20))))
    assert fit_to_image(result, 200, 100).lines[0].outline == box(0, 0, 90, 20)


def test_our_table_is_a_table_in_page_tei_and_docx(load, through, schemas, tmp_path):
    import docx

    cells = iter([(0, 0), (0, 1), (1, 1)])
    plain = replace(load(page(region("r", "".join(map(line, "abc"))))), original=None)
    back, tree = through(table := with_lines(plain, lambda each: replace(each, cell=next(cells))), "page")
    assert schemas["page"].validate(tree), schemas["page"].error_log
    assert [each.get("columnIndex") for each in tree.iterfind(".//{*}TableRegion//{*}TableCellRole")] == list("011")
    assert ([each.cell for each in back.regions[0].lines], back.original) == ([(0, 0), (0, 1), (1, 1)], None)
    mistara.save(table, tmp_path / "t.tei.xml"), mistara.save(table, tmp_path / "t.docx")
    tei = [["".join(c.itertext()).strip() for c in r] for r in etree.parse(tmp_path / "t.tei.xml").iter("{*}row")]
    word = [[each.text for each in r.cells] for r in docx.Document(tmp_path / "t.docx").tables[0].rows]
    assert tei == word == [["a", "b"], ["", "c"]]


def test_results_of_the_release_open_whole(through):
    (stored,), (as_page,), (as_alto,) = (
        mistara.load(RELEASE / f"text/a.{end}") for end in ("json", "page.xml", "alto.xml")
    )
    assert (as_page, as_page.original, as_page.provenance.model) == (stored, None, "arabic")
    assert [word.outline for word in as_alto.lines[0].words] == [word.outline for word in stored.lines[0].words] != []
    tree = through(mistara.load(RELEASE / "foreign-page.json")[0], "page")[1]
    assert [each.get("custom") for each in tree.iterfind("{*}Page/*[@custom]")] == [
        "structure {type:seal;}",
        "structure {type:matn;}",
    ]
    assert "person {offset:0; length:2;}" in tree.find(".//{*}TextLine").get("custom")
    tree = through(mistara.load(RELEASE / "foreign-alto.json")[0], "alto")[1]
    assert (tree.findtext(".//{*}MeasurementUnit"), tree.find(".//{*}TextBlock").get("TAGREFS")) == ("mm10", "g")
