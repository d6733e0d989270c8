"""Corpora as people have them, and the `lm` commands."""

import gzip
import json
import math

import docx
import drawing
import numpy as np
import pytest
from drawing import CORPUS
from PIL import Image
from test_lm import SENTENCES

import mistara
from mistara.lm.io.store import load_lm
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.ngram.model import Tuning
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Guidance, LanguagePicker
from mistara.recognizer.document import Line, Page, Region, box
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.model import find_model, read_info

PARAGRAPHS = ["لوح من الورق المقوى", "تشد عليه خيوط"]
TEI = """<?xml version="1.0" encoding="{}"?>
<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader><title>عنوان</title></teiHeader><text><body>
<p>لوح<note>حاشية</note> <choice> <corr>عن</corr> <sic>من</sic> </choice><lb/>الو
  <lb break="no"/>رق <del>ثم</del><!-- تعليق --><hi>المق</hi>وى</p><fw>٣</fw>
<lg><l>تشد<caesura/><app><lem>عليه</lem><rdg>به</rdg></app> خيوط</l></lg></body></text></TEI>"""
MARKDOWN = """######OpenITI#

#META# 010.AuthorNAME :: فلان
#META#Header#End#

### | لوح من PageV01P003
~~الورق ms001 @QB@ المقوى @QE@
# تشد %~% عليه @PER01 خيوط
"""


def paragraphs(*paths):
    return [" ".join(paragraph.split()) for paragraph in read_corpus(paths)]


def page_of(texts):
    lines = tuple(
        Line(id=f"l{n}", outline=box(0, 0, 9, 9), baseline=((0, 5), (9, 5)), text=text) for n, text in enumerate(texts)
    )
    return Page(width=10, height=10, regions=(Region(id="r", outline=box(0, 0, 9, 9), lines=lines),))


@pytest.mark.parametrize(
    "content",
    [
        TEI.format("UTF-8").encode("utf-8-sig"),
        TEI.format("UTF-16").encode("utf-16"),
        gzip.compress(TEI.format("UTF-8").encode()),
        MARKDOWN.replace("\n", "\r\n").encode("utf-8-sig"),
        "\r".join(PARAGRAPHS).encode("cp1256"),
    ],
    ids=["tei", "tei utf-16", "tei gzip", "markdown", "old mac"],
)
def test_markup_leaves_the_text_alone(tmp_path, content):
    (tmp_path / "0255Name.Book.Source-ara1").write_bytes(content)
    assert paragraphs(tmp_path) == PARAGRAPHS


def test_hebrew_from_windows(tmp_path):
    (tmp_path / "a.txt").write_text(text := "הסופר כתב את הספר על קלף בדיו שחורה", "cp1255")
    assert paragraphs(tmp_path / "a.txt") == [text]


def test_a_word_file_with_runs_tabs_and_a_table(tmp_path):
    document = docx.Document()
    paragraph = document.add_paragraph("لوح\tمن الو")
    paragraph.add_run("رق\nالمقوى").bold = True
    document.add_table(1, 1).cell(0, 0).text = PARAGRAPHS[1]
    document.sections[0].header.paragraphs[0].text = "عنوان"
    document.save(tmp_path / "a.docx")
    (tmp_path / "~$a.docx").write_bytes(bytes(162))
    assert paragraphs(tmp_path) == PARAGRAPHS


def test_results_in_several_formats_count_once(tmp_path):
    for name in ("a.alto.xml", "a.page.xml", "a.txt"):
        mistara.save([page_of(PARAGRAPHS)], tmp_path / name)
        assert paragraphs(tmp_path / name) == PARAGRAPHS
    (tmp_path / "mets.xml").write_text("<?xml version='1.0'?><mets/>")
    assert paragraphs(tmp_path) == PARAGRAPHS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04 cut", "damaged"),
        (TEI.format("UTF-8").encode()[:-9], "not well-formed"),
        (b"<?xml version='1.0'?><mets/>", "neither TEI"),
        (b"%PDF-1.4", "PDF"),
        (gzip.compress(b"text" * 99)[:-9], "cut short"),
    ],
)
def test_a_bad_corpus_is_named(tmp_path, content, cause):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(mistara.InputError, match=f"bad: .*{cause}"):
        paragraphs(tmp_path / "bad")


def test_a_corpus_too_large_is_refused_with_a_way_round_that_works(cli, tmp_path):
    letters = np.random.default_rng(0).choice(list("ابتثجحخدذرزسشصضطظعغ "), 40_000)
    (tmp_path / "a.txt").write_text("".join(letters), "utf-8")
    command = "lm", "train", tmp_path / "a.txt", "-o", tmp_path / "a.mlm", "--memory", 0.004
    status, _, message = cli(*command)
    assert status == 1 and "use --order 3" in message and "lm mix" in message and not (tmp_path / "a.mlm").exists()
    assert cli(*command, "--order", 3)[0] == 0


def test_a_corpus_far_too_large_is_refused_before_it_is_read(tmp_path):
    (tmp_path / "a.txt").write_bytes(bytes(300_000))
    (tmp_path / "b.gz").write_bytes(gzip.compress(bytes(300_000)))
    for name in ("a.txt", "b.gz"):
        with pytest.raises(mistara.InputError, match="too large"):
            next(read_corpus([tmp_path / name], memory=10**6))
    with pytest.raises(mistara.InputError, match="too large"):
        estimate(iter(lambda: "without end", None), 3, memory=10**6)


def test_lm_train_lists_what_the_recogniser_cannot_write(cli, tmp_path):
    (tmp_path / "a.txt").write_text("لوحٌ ಕ ಕ", "utf-8")
    assert (
        "1 characters that the model arabic cannot write: ಕ (U+0C95) 2"
        in cli("lm", "train", tmp_path, "-o", tmp_path / "a.mlm")[2]
    )


def test_lm_score(cli, tmp_path):
    (tmp_path / "a.txt").write_text("لوحٌ من ذهب", "utf-8")
    assert cli("lm", "train", CORPUS, "-o", tmp_path / "a.arpa", "--unit", "word")[0] == 0
    found = json.loads(cli("lm", "score", tmp_path / "a.arpa", tmp_path / "a.txt", "--json")[1])
    assert (found["units"], found["unknown"], found["commonest_unknown"]) == (4, 1, {"ذهب": 1})
    assert found["perplexity"] == pytest.approx(math.exp(-load_lm(tmp_path / "a.arpa").score("لوح من ذهب") / 4))
    own, other = (json.loads(cli("lm", "score", name, CORPUS, "--json")[1]) for name in ("classical", "persian"))
    assert own["unknown"] == 0 and own["perplexity"] < 0.6 * other["perplexity"]
    status, _, message = cli("lm", "score", "malay", CORPUS)
    assert status == 1 and "classical" in message


def test_a_small_corpus_over_a_shipped_model_beats_both(cli, tmp_path):
    (tmp_path / "mine.txt").write_text("\n".join(f"{s} چكمجه لوغ." for s in SENTENCES[:10]), "utf-8")
    (tmp_path / "more.txt").write_text("\n".join(f"{s} چكمجه لوغ." for s in SENTENCES[10:]), "utf-8")
    assert cli("lm", "train", tmp_path / "mine.txt", "-o", tmp_path / "mine.arpa")[0] == 0
    assert cli("lm", "mix", "classical", tmp_path / "mine.txt", "-o", tmp_path / "one.mlm")[0] == 0
    parts = "classical", tmp_path / "mine.arpa"
    assert cli("lm", "mix", *parts, "--sample", tmp_path / "more.txt", "-o", tmp_path / "other.mlm")[0] == 0
    *alone, one, other = (
        json.loads(cli("lm", "score", lm, tmp_path / "more.txt", "--bare", "--json")[1])["perplexity"]
        for lm in (*parts, tmp_path / "one.mlm", tmp_path / "other.mlm")
    )
    assert other < 0.9 * min(alone) and one < 0.8 * alone[0]


def test_lm_mix_refuses_what_it_cannot_do(cli, tmp_path):
    words = tmp_path / "a.mlm"
    assert cli("lm", "train", CORPUS, "-o", words, "--unit", "word")[0] == 0
    for flags, cause in [
        (["persian", words, "--shares", "1,1"], "one unit"),
        (["persian", "pashto"], "--sample"),
        (["persian", "pashto", "--shares", "1,nan"], "above 0"),
        ([words], "two"),
    ]:
        status, _, message = cli("lm", "mix", *flags, "-o", tmp_path / "b.mlm")
        assert status == 2 and cause in message


def test_lm_tune_stores_weights_that_read_better_and_the_search_uses_them(cli, tmp_path):
    for number, sentence in enumerate(SENTENCES[1:4]):
        Image.fromarray(drawing.line(sentence)).save(tmp_path / f"{number}.png")
        (tmp_path / f"{number}.gt.txt").write_text(sentence, "utf-8")
    lm = tmp_path / "a.arpa"
    assert cli("lm", "train", CORPUS, "-o", lm)[0] == 0
    lm.write_text(lm.read_text("utf-8").replace("unit=char", "unit=char weight=10 bonus=-10"), "utf-8")
    assert load_lm(lm).tuning == Tuning(10, -10)
    assert cli("lm", "tune", lm, tmp_path)[0] == 0
    tuning, folder = load_lm(lm).tuning, find_model("arabic")
    guide = LanguagePicker(folder, read_info(folder), Guidance(lm=str(lm)), SearchConfig()).choose([]).guide
    assert (guide.weight, guide.bonus) == (tuning.weight, tuning.bonus) and tuning.weight < 2
    assert drawing.cer(SENTENCES[1], mistara.Recognizer(lm=lm).transcribe_line(tmp_path / "0.png").text) < 5
    status, _, message = cli("lm", "tune", "classical", tmp_path)
    assert status == 2 and "-o FILE" in message
