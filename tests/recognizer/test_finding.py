import json
from dataclasses import replace

import pytest
from PIL import Image
from readings import WIDTH, read_line, read_page

import mistara
from mistara.base.errors import InputError
from mistara.recognizer.document import with_lines
from mistara.recognizer.finding import Query, Searchable
from mistara.recognizer.io.skim import skim_json, skim_layouts
from mistara.recognizer.io.words import bounds

PAGE = read_page("خرج الناسخ من داره", read_line("وحمل معه العلم والدواة", 1, others=["وحمل معه القلم والدواة"]))


def hits(query, page, **options):
    found = sorted(Query(query, **options).hits(Searchable(page)), key=lambda hit: -hit.score)
    return [(hit.kind, hit.line, " ".join(word.text for word in hit.words)) for hit in found]


def search(cli, *arguments):
    status, printed, _ = cli("search", *arguments, "--json")
    assert status == 0
    return json.loads(printed)["hits"]


def test_marks_variants_and_punctuation_do_not_count():
    page = read_page("ذهب إِلَى المدينة،", "رفت الی المدینه", "וַיֵּשֶׁב בַּשָּׁלוֹם")
    assert [hit[:2] for hit in hits("الي المدينه", page)] == [("exact", 0), ("exact", 1)]
    assert hits("בשלום", page) == [("exact", 2, "בַּשָּׁלוֹם")]
    assert hits("ಮನೆ", read_page("ಮನ ಮನೆ", rtl=False)) == [("exact", 0, "ಮನೆ")]


def test_alternatives_and_near_readings_are_found_and_ranked():
    assert hits("القلم", PAGE) == [("alternative", 1, "العلم")]
    lines = [
        read_line(text, row, sure=0.6) for row, text in enumerate(["في المخطوظات", "في المخطوطات", "في المقطوعات"])
    ]
    assert hits("المخطوطات", read_page(*lines)) == [("exact", 1, "المخطوطات"), ("near", 0, "المخطوظات")]
    assert hits("المخطوطات", read_page(lines[2]), least_score=0.05) == [("near", 0, "المقطوعات")]


def test_a_confirmed_line_is_taken_at_its_word():
    page = read_page(replace(PAGE.lines[1], confirmed=True))
    assert hits("القلم", page, least_score=0.01) == []
    assert [hit.score for hit in Query("العلم").hits(Searchable(page))] == [1]


def test_parts_of_words_and_phrases_across_lines():
    assert hits("دواة", PAGE) == [("part", 1, "والدواة")]
    assert hits("دواة", PAGE, whole_word=True) == []
    assert hits("داره وحمل", PAGE) == [("exact", 0, "داره")]


@pytest.mark.parametrize("ending", ["txt", "json", "page.xml", "alto.xml", "hocr", "tei.xml", "docx", "pdf"])
def test_every_format_is_searched(cli, tmp_path, ending):
    Image.new("L", (PAGE.width, PAGE.height), 255).save(tmp_path / "p.png")
    mistara.save(replace(PAGE, image="p.png"), tmp_path / f"p.{ending}")
    assert [(hit["line"], hit["read"]) for hit in search(cli, "والدواة", tmp_path)] == [(2, "والدواة")]


@pytest.mark.parametrize("ending", ["json", "page.xml"])
def test_skimming_gives_what_reading_does(tmp_path, ending):
    def bare(line):
        words = (replace(w, glyphs=tuple(replace(glyph, outline=()) for glyph in w.glyphs)) for w in line.words)
        return replace(line, words=tuple(words))

    skim = skim_json if ending == "json" else skim_layouts
    mistara.save(PAGE, path := tmp_path / f"p.{ending}")
    assert skim(path) == [with_lines(mistara.load(path)[0], bare)]
    path.write_text(path.read_text("utf-8").replace("1940", "[]" if ending == "json" else "x"), "utf-8")
    with pytest.raises(InputError, match=ending):
        skim(path)


def test_a_page_is_searched_once_in_its_latest_and_richest_form(cli, tmp_path):
    pages = [replace(PAGE, image=f"book-000{n}.png", source="book.pdf", number=n) for n in (1, 2, 3)]
    for ending in ("json", "txt"):
        mistara.save(pages, tmp_path / f"book.{ending}")
    mistara.save(pages[0], tmp_path / "book-0001.alto.xml")
    mistara.save(read_page("خرج الوراق"), tmp_path / "book-0002.page.xml")
    (tmp_path / "settings.json").write_text("{}")
    assert sorted(hit["page"] for hit in search(cli, "القلم", tmp_path)) == [1, 3]
    assert [hit["page"] for hit in search(cli, "الوراق", tmp_path)] == [2]
    assert len(search(cli, "خرج", tmp_path, "--limit", 2)) == 2


def test_crops_show_the_word_and_keep_text_as_text(cli, tmp_path):
    scan = Image.new("L", (WIDTH + 1, 1000), 255)
    scan.paste(0, bounds(PAGE.lines[0].words[1].outline))
    scan.save(tmp_path / "p.png")
    (texts := tmp_path / "texts").mkdir()
    mistara.save(read_page("خرج الناسخ <script>"), texts / "p.page.xml")
    status, printed, said = cli("search", "الناسخ", texts, "--crops", tmp_path / "hits")
    assert (status, "الناسخ" in printed, "--scans" in said) == (1, True, True)
    assert cli("search", "الناسخ", texts, "--crops", tmp_path / "hits", "--scans", tmp_path)[0] == 0
    with Image.open(tmp_path / "hits" / "الناسخ-001.png") as crop:
        assert crop.getpixel((crop.width // 2, crop.height // 2)) == (0, 0, 0)
        assert crop.width < WIDTH / 3
    assert "&lt;script&gt;" in (tmp_path / "hits" / "الناسخ.html").read_text("utf-8")


def test_bad_input(cli, tmp_path):
    assert cli("search", "،", tmp_path)[0] == cli("search", "خرج", tmp_path / "none")[0] == 2
    assert "holds no transcription" in cli("search", "خرج", tmp_path)[2]
    (tmp_path / "a.page.xml").write_text("<PcGts")
    (tmp_path / "b.txt").write_text("أول الكتاب وفيه ذكر الأبواب\fالباب الثاني في الطريق\r\nخرج", "cp1256")
    status, printed, said = cli("search", "خرج", tmp_path)
    assert (status, "a.page.xml" in said, "b.txt, page 2, line 2" in printed) == (1, True, True)
