"""A PDF comes back as it went in, with our text, and is drawn at the resolution of its writing."""

import io
import zlib
from dataclasses import replace

import drawing
import numpy as np
import pikepdf
import pypdfium2
import pytest
from pikepdf import Dictionary, Name
from PIL import Image

import mistara
from mistara.recognizer.document import box
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.pdf.font import true_type

SCAN = Image.effect_noise((300, 200), 60)
OLD = b"BT %d Tr /F 9 Tf 9 9 Td (old) Tj ET "


def write(path, contents, images=(SCAN,), size=(150, 100), cut=None, jpeg=False, **attributes):
    """Its pages share one dictionary of resources, in which the images are /I0, /I1 and so on."""
    pdf, drawn = pikepdf.new(), Dictionary()
    for number, image in enumerate(images):
        image.save(buffer := io.BytesIO(), "JPEG")
        data, kind = (buffer.getvalue(), Name.DCTDecode) if jpeg else (zlib.compress(image.tobytes()), Name.FlateDecode)
        facts = {"Width": image.width, "Height": image.height, "ColorSpace": Name.DeviceGray, "BitsPerComponent": 8}
        drawn[f"/I{number}"] = pdf.make_stream(data[:cut], Subtype=Name.Image, Filter=kind, **facts)
    drawn.Old = pdf.make_stream(OLD % 3, Subtype=Name.Form, BBox=[0, 0, 99, 99])
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    resources = pdf.make_indirect(Dictionary(XObject=drawn, Font=Dictionary(F=font)))
    for content in contents:
        sheet = pdf.add_blank_page(page_size=size)
        sheet.Resources, sheet.Contents = resources, pdf.make_stream(content)
        for key, value in attributes.items():
            sheet[f"/{key}"] = value
    pdf.save(path)
    return path


def whole(number=0):
    return b"q 150 0 0 100 0 0 cm /I%d Do Q " % number


def result(number=1, text="كتاب في الطب", size=(300, 200)):
    line = mistara.Line(id="l", outline=box(20, 30, 140, 60), baseline=(), text=text)
    region = mistara.Region(id="r", outline=(), lines=(line,))
    return mistara.Page(width=size[0], height=size[1], regions=(region,), source="in.pdf", number=number)


def texts(path):
    return [page.get_textpage().get_text_range().split() for page in pypdfium2.PdfDocument(path.read_bytes())]


def test_a_page_is_not_saved_over_its_volume(tmp_path):
    before = (source := write(tmp_path / "in.pdf", [whole()] * 3)).read_bytes()
    with pytest.raises(mistara.SettingsError, match=r"in\.pdf: is the scan"):
        mistara.save(result(2), source)
    assert source.read_bytes() == before


def test_bookmarks_notes_metadata_and_images_are_kept(tmp_path):
    source = write(tmp_path / "in.pdf", map(whole, range(3)), [Image.effect_noise((300, 200), 60) for _ in range(3)])
    with pikepdf.open(source, allow_overwriting_input=True) as pdf:
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("باب", 0))
        pdf.pages[1].Annots = [Dictionary(Subtype=Name.Text, Rect=[0, 0, 9, 9], Contents="note")]
        pdf.docinfo.Title, pdf.docinfo.Author = "T", "A"
        pdf.save(source)
    mistara.save([result(number) for number in (1, 2, 3)], out := tmp_path / "out.pdf")
    with pikepdf.open(out) as pdf, pikepdf.open(source) as before:
        kept = pdf.open_outline().root[0].title, pdf.pages[1].Annots[0].Contents, pdf.docinfo.Title, pdf.docinfo.Author
        assert list(map(str, kept)) == ["باب", "note", "T", "A"]
        assert before.pages[2].Resources.XObject.I2.read_raw_bytes() in out.read_bytes()
    assert (texts(out), out.stat().st_size < 1.05 * source.stat().st_size) == (3 * [["كتاب", "في", "الطب"]], True)
    mistara.save(result(2), out)
    assert (len(texts(out)), out.stat().st_size < 0.4 * source.stat().st_size) == (1, True)
    assert pypdfium2.PdfDocument(out).get_page_label(0) == "2"


@pytest.mark.parametrize(
    ("content", "left"),
    [
        (whole() + OLD % 3, []),
        (whole() + b"/Old Do", []),
        (OLD % 0 + whole(), []),
        (b"q " + whole() + OLD % 0, ["old"]),
    ],
    ids=["invisible", "in a form", "under the scan", "visible"],
)
def test_an_old_layer_is_replaced_and_the_page_looks_the_same(tmp_path, content, left):
    def look():
        return pypdfium2.PdfDocument(source.read_bytes())[0].render(2).to_pil().tobytes()

    source = write(tmp_path / "in.pdf", [content])
    before = look()
    for text in ("كتاب", "قَلَمٌ"):
        mistara.save(result(text=text), source)
    assert sorted(texts(source)[0]) == [*left, "قلم"]
    assert look() == before


def test_the_layer_of_the_release_is_replaced(tmp_path):
    (tmp_path / "in.pdf").write_bytes((drawing.ROOT / "tests/data/release-0.1/searchable.pdf").read_bytes())
    mistara.save(result(text="قلم"), tmp_path / "out.pdf")
    assert (texts(tmp_path / "in.pdf"), texts(tmp_path / "out.pdf")) == ([["كتاب"]], [["قلم"]])


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_the_text_lies_over_its_ink_on_a_turned_and_cropped_page(tmp_path, degrees):
    source = write(tmp_path / "in.pdf", [whole()], Rotate=degrees, CropBox=[20, 10, 140, 100])
    height, width = PageSource(source).picture().grey.shape
    mistara.save(result(text="كتاب", size=(width, height)), tmp_path / "out.pdf")
    with pikepdf.open(tmp_path / "out.pdf") as pdf:
        content = pdf.pages[0].Contents
        content.write(content.read_bytes().replace(b"3 Tr", b"0 Tr").replace(b"/I0 Do", b""))
        pdf.save(buffer := io.BytesIO())
    ys, xs = np.nonzero(pypdfium2.PdfDocument(buffer.getvalue())[0].render(2, grayscale=True).to_numpy() < 128)
    assert (xs.min(), ys.min(), xs.max(), ys.max()) == pytest.approx((20, 30, 140, 60), abs=2)


def test_the_font_is_sound():
    from fontTools.ttLib import TTFont

    font = TTFont(io.BytesIO(true_type()), checkChecksums=2)
    glyph = font["glyf"][font.getGlyphOrder()[1]]
    assert (list(glyph.coordinates), font["head"].unitsPerEm) == ([(0, -250), (0, 750), (500, 750), (500, -250)], 1000)


@pytest.mark.parametrize(
    ("writing", "width"),
    [(b"", 30), (b"q 45 0 0 30 9 9 cm /I1 Do Q", 1000), (b"q 150 0 0 9 0 9 cm /I2 Do Q", 600), (OLD % 0, 625)],
    ids=["backdrop alone", "patch", "strip", "type"],
)
def test_a_coarse_backdrop_does_not_set_the_resolution(tmp_path, writing, width):
    images = [Image.new("L", (30, 20), 240), SCAN, Image.new("L", (600, 36))]
    assert PageSource(write(tmp_path / "in.pdf", [whole() + writing], images)).picture().grey.shape[1] == width


@pytest.mark.parametrize("jpeg", [False, True])
def test_a_damaged_image_is_named(tmp_path, jpeg):
    assert PageSource(write(tmp_path / "in.pdf", [whole()], cut=-2, jpeg=jpeg)).picture().grey.shape == (200, 300)
    with pytest.raises(mistara.InputError, match=r"in\.pdf: an image on the page is cut short"):
        PageSource(write(tmp_path / "in.pdf", [whole()], cut=9000, jpeg=jpeg)).picture()


@pytest.mark.parametrize("kind", ["1", "P", "RGB", "CMYK", "LA"])
def test_sound_images_of_other_kinds_are_not_called_damaged(tmp_path, kind):
    SCAN.convert(kind).save(tmp_path / "in.pdf")
    assert PageSource(tmp_path / "in.pdf").picture().grey.shape == (200, 300)


def test_four_bits_to_a_pixel_and_a_lock_against_changes(tmp_path):
    with pikepdf.open(write(tmp_path / "in.pdf", [whole()]), allow_overwriting_input=True) as pdf:
        pdf.pages[0].Resources.XObject.I0.stream_dict.BitsPerComponent = 4
        pdf.pages[0].Resources.XObject.I0.write(zlib.compress(SCAN.tobytes()[:30_000]), filter=Name.FlateDecode)
        pdf.pages[0].Resources.ExtGState = Dictionary(G=Dictionary(ca=1))
        pdf.save(tmp_path / "in.pdf", encryption=pikepdf.Encryption(owner="x", user=""))
    mistara.save(result(text="قلم"), out := tmp_path / "out.pdf")
    assert (texts(out), PageSource(out).picture().grey.shape, pikepdf.open(out).is_encrypted) == (
        [["قلم"]],
        (200, 300),
        True,
    )


def test_a_page_that_fails_stays_in_the_pdf(cli, tmp_path):
    source = write(tmp_path / "in.pdf", [whole(0), whole(1)], [Image.new("L", (300, 200), 255), SCAN], cut=9000)
    assert cli("transcribe", source, "-o", tmp_path / "out", "-f", "pdf")[0] == 1
    assert len(texts(tmp_path / "out/in.pdf")) == 2


def test_pages_of_several_files_are_joined(tmp_path):
    write(tmp_path / "in.pdf", [whole(), b""]), SCAN.save(tmp_path / "a.png")
    pages = [result(2, "باب"), replace(result(text="قلم"), source=None, number=None, image="a.png"), result(1, "لوح")]
    mistara.save(pages, tmp_path / "out.pdf")
    assert texts(tmp_path / "out.pdf") == [["باب"], ["قلم"], ["لوح"]]


def test_a_fax_keeps_its_shape(tmp_path):
    Image.new("1", (408, 98), 1).save(tmp_path / "fax.tif", dpi=(204, 98))
    mistara.save(mistara.Page(width=408, height=98, image="fax.tif"), tmp_path / "a.pdf")
    assert pypdfium2.PdfDocument(tmp_path / "a.pdf")[0].get_size() == pytest.approx((144, 72))
