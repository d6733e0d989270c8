import random
import shutil
from dataclasses import replace

import docx
import pytest
from drawing import CORPUS, SAMPLE
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from readings import read_line, read_page

import mistara
from mistara.base.errors import InputError
from mistara.lm.text.likeness import letters, shapes
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.document import with_lines
from mistara.recognizer.editions.aligning import lay_text
from mistara.recognizer.editions.edition import Edition, read_edition
from mistara.recognizer.editions.sharing import share
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.io.words import bounds

LINES = [
    "خرج الناسخ من داره قبل طلوع الشمس",
    "وحمل معه الدواة والقلم وأوراقا كثيرة",
    "ثم جلس عند باب المسجد ينتظر صاحبه",
    "فلما حضر أملى عليه كتابا في الحساب",
]
TRUTH = SAMPLE.with_name("page.gt.txt").read_text("utf-8").splitlines()


def laid(page, *paragraphs):
    return lay_text(page, Edition(paragraphs), 0.55)


def texts(page):
    return [line.text for line in page.lines]


def noise(words, seed=0):
    rng = random.Random(seed)
    return " ".join("".join(rng.choices("ابتجحدرسصعفقكلمنهوي", k=rng.randint(2, 6))) for _ in range(words))


def test_letters_pass_over_marks_and_variants_but_not_over_kannada_vowels():
    assert letters("إِلَى، ﺍﻟﻤﺪﻳﻨـــة ۱۲") == letters("الي المدينه 12") != letters("الي المدنيه 12")
    assert shapes("المدينه") == shapes("المذٮٮه")
    assert letters("שָׁלוֹם") == letters("שלומ")
    assert letters("ಕೊಡು") == letters("ಕ\u0cc6\u0cc2ಡು") != letters("ಕಡ")


def test_the_users_spelling_is_laid_on_a_faulty_reading():
    page = read_page("حرج الناسح مندار ه قبل طلوع السمس", "وحمل معه الدواه والعلم واوراقا كثيره", *LINES[2:])
    given = ["خَرَجَ النَّاسِخُ مِن دارِهِ قبل طلوع الشمس ،", "( وحمل معه الدواة والقلم ) وأوراقًا كثيرة.", *LINES[2:]]
    result = laid(page, " ".join(given))
    assert texts(result) == given
    assert not any(line.problem for line in result.lines)
    assert 0.8 < result.lines[0].confidence < result.lines[2].confidence == 1
    lefts = [bounds(word.outline)[0] for word in result.lines[0].words[:-1]]
    assert lefts == sorted(set(lefts), reverse=True)
    assert result.lines[0].words[1].outline == page.lines[0].words[1].outline


@pytest.mark.parametrize(
    ("edition", "text", "doubt"),
    [
        ("وحمل معه الدواة والمحبرة والقلم وأوراقا كثيرة", LINES[1], "والمحبرة was not found"),
        ("وحمل معه الدواة وأوراقا كثيرة", "وحمل معه الدواة وأوراقا كثيرة", "writing that the text lacks"),
        ("وحمل معه الدواة وسكينه وأوراقا كثيرة", "وحمل معه الدواة وسكينه وأوراقا كثيرة", "والقلم for وسكينه"),
    ],
)
def test_a_difference_makes_only_its_own_line_doubtful(edition, text, doubt):
    result = laid(read_page(*LINES), " ".join([LINES[0], edition, *LINES[2:]]))
    assert texts(result) == [LINES[0], text, *LINES[2:]]
    assert [bool(line.problem) for line in result.lines] == [False, True, False, False]
    assert doubt in result.lines[1].problem


def test_a_word_that_was_not_read_goes_where_there_is_room_for_it():
    for first, second in ((LINES[0].replace("الشمس", "_____"), LINES[1]), (LINES[0], LINES[1].replace("وحمل", "____"))):
        assert texts(laid(read_page(first, second, *LINES[2:]), " ".join(LINES))) == LINES


def test_lines_out_of_order_missing_or_foreign():
    result = laid(read_page(LINES[2], LINES[3], "مكتبة جامعة غوطة رقم ٧٧", LINES[0], LINES[1]), " ".join(LINES))
    assert texts(result) == [*LINES[2:], "", *LINES[:2]]
    assert texts(laid(read_page(LINES[0], *LINES[2:]), " ".join(LINES))) == [LINES[0], *LINES[2:]]


def test_a_page_is_found_in_a_long_edition_and_only_if_it_is_there():
    page = read_page(*LINES, "مكتبة جامعة غوطة رقم ٧٧")
    assert texts(laid(page, noise(9000), " ".join([noise(50, 1), *LINES, noise(9000, 2)]))) == [*LINES, ""]
    assert laid(page, noise(9000)) is None
    assert laid(page, noise(30)) is None


def test_hebrew_and_kannada_words_may_be_broken_between_lines():
    hebrew = ["וַיֵּצֵא הַסּוֹפֵר מִבֵּיתוֹ וַיִּקַּח אֶת־", "הַקֻּלְמוֹס וְאֶת־הַדְּיוֹ וַיֵּשֶׁב בַּשַּׁעַר׃"]
    assert texts(laid(read_page("ויצא הסופד מביתי ויקח את", "הקלמוס ואת הדיו וישכ בשער"), "".join(hebrew))) == hebrew
    kannada = ["ಲೇಖಕನು ಬೆಳಿಗ್ಗೆ ಮನೆಯಿಂದ ಹೊರಟು ದೇವ", "ಸ್ಥಾನದ ಬಳಿ ಕುಳಿತು ಪುಸ್ತಕವನ್ನು ಬರೆದನು"]
    result = laid(read_page(kannada[0].replace("ಬೆ", "ಚೆ"), kannada[1], rtl=False), "".join(kannada))
    assert texts(result) == kannada
    assert bounds(result.lines[0].words[0].outline)[0] < bounds(result.lines[0].words[1].outline)[0]


def test_a_confirmed_line_stays():
    checked = replace(read_line(LINES[1].replace("القلم", "المداد"), 1, confirmed=True), words=())
    result = laid(read_page(LINES[0], checked, *LINES[2:]), " ".join(LINES))
    assert result.lines[1] == checked
    assert texts(result)[2:] == LINES[2:]


ANY = st.text("ابنو لمَ،ﷺﻻ1(שׁಕ್ಿ\u200c", max_size=25)


@given(st.lists(ANY, max_size=4), ANY, ANY)
def test_sharing_loses_and_repeats_nothing(lines, before, after):
    words = Edition([before, *lines, after]).words_near(lines)
    assert "".join(piece.text for piece in share(lines, words).pieces) == "".join(words)
    page = laid(read_page(*(" ".join(line.split()) for line in lines)), before, *lines, after)
    assert all(line.text.split() == [word.text for word in line.words] for line in (page.lines if page else ()))


def test_editions_as_users_save_them(tmp_path):
    (tmp_path / "a.txt").write_text("\r\n".join(LINES), "utf-16")
    document = docx.Document()
    for line in LINES:
        paragraph = document.add_paragraph(line[:6])
        paragraph.add_run(line[6:]).bold = True
    document.save(tmp_path / "b.docx")
    body = f"<p>{LINES[0]}<note>حاشية</note></p><p>{'<lb/>'.join(LINES[1:])}</p>"
    (tmp_path / "c.xml").write_text(f"<TEI><teiHeader>عنوان</teiHeader><text><body>{body}</body></text></TEI>", "utf-8")
    for path in tmp_path.iterdir():
        assert read_edition(path).words_near(LINES) == " ".join(LINES).split()
    broken = {"d.txt": b" ...\n", "e.docx": b"PK\3\4", "f.pdf": b"%PDF-1.4", "g.xml": b'<?xml version="1.0"?><a/>'}
    for name, content in broken.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=name):
            read_edition(tmp_path / name)


def test_the_output_goes_into_training_without_its_doubtful_lines(cli, tmp_path):
    words = TRUTH[3].split()
    (text := tmp_path / "edition.txt").write_text(" ".join([*TRUTH[:3], *words[:2], *words[5:], *TRUTH[4:]]), "utf-8")
    status, _, said = cli("align", SAMPLE, text, "-o", tmp_path / "out")
    learnt = [line.text for line in read_truth(tmp_path / "out") if isinstance(line, TruthLine)]
    assert status == 0
    assert set(learnt) <= set(TRUTH) - {TRUTH[3]}
    assert len(learnt) >= len(TRUTH) - 3
    assert f"{len(learnt)} for training" in said

    stored = tmp_path / "out" / "page.page.xml"
    mistara.save(with_lines(read_layout(stored), lambda line: replace(line, confirmed=line.text == TRUTH[1])), stored)
    before = stored.read_bytes()
    text.write_text(" ".join([TRUTH[0], TRUTH[1] + " زيادة", *TRUTH[2:]]), "utf-8")
    status, _, said = cli("align", SAMPLE, text, "-o", tmp_path / "out", "--overwrite")
    assert (status, "confirmed" in said, stored.read_bytes()) == (1, True, before)
    assert cli("align", SAMPLE, text, "-o", tmp_path / "again", "--layout", tmp_path / "out")[0] == 0
    again = read_layout(tmp_path / "again" / "page.page.xml")
    assert [line.text for line in again.lines if line.confirmed] == [TRUTH[1]]
    assert TRUTH[3] in texts(again)


def test_an_edition_on_a_folder_with_a_volume_and_a_blank_page(cli, tmp_path):
    (scans := tmp_path / "scans").mkdir()
    with Image.open(SAMPLE) as image:
        Image.new("L", (400, 500), 255).save(scans / "book.tif", save_all=True, append_images=[image])
    shutil.copy(CORPUS, tmp_path / "edition.txt")
    status, _, said = cli("align", scans, tmp_path / "edition.txt", "-o", tmp_path / "out")
    assert status == 1
    assert "book.tif, page 1: no writing" in said
    shutil.rmtree(scans)
    assert sum(isinstance(line, TruthLine) for line in read_truth(tmp_path / "out")) >= len(TRUTH) - 2
    assert cli("align", SAMPLE, tmp_path / "none.txt", "-o", tmp_path / "out")[0] == 2


def test_words_of_a_manuscript_reach_their_lines(data, recognizer):
    scan = data / "pages" / "aocp" / "train" / "sbzb_ms_or_quart_98-page_7.jpg"
    truth = read_layout(scan.with_suffix(".xml"))
    result = laid(recognizer.transcribe(scan), truth.text.replace("\n", " "))
    assert len(set(texts(result)) & set(texts(truth))) >= 0.85 * len(truth.lines)
