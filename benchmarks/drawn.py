"""Whole pages drawn in faces that no shipped network was trained on: vowel marks, and Urdu."""

from dataclasses import replace

import numpy as np
from common import Bench, print_table

import mistara
from mistara.lm.text.normalise import TextRule, is_mark, normalise
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.train.synth.fonts import load_fonts
from mistara.train.synth.hand import Hand
from mistara.train.synth.page import PageStyle, draw_page
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.text import Corpus

UNSEEN = ("Lateef-Regular", "NafeesWeb", "KacstNaskh", "PakType Naqsh")
_PAGES = 2
_HAND = Hand(word_gap=0.25, unrest=0.2)
_STYLE = PageStyle(lines=10, width=19, pitch=2.1, frame=True, bend=0.05, slope=0.2, wear=0.5)
_URDU = """صبح سویرے لڑکے اور لڑکیاں اسکول جانے کے لیے گھر سے نکلے۔ راستے میں ایک بڑا باغ تھا جہاں آم اور جامن کے
پیڑ کھڑے تھے۔ ڈاکیا اپنی پرانی سائیکل پر چٹھیاں بانٹ رہا تھا۔ دکاندار نے ٹوکری میں ٹماٹر اور ہری مرچیں
رکھیں اور گاہکوں کا انتظار کرنے لگا۔ دوپہر کو تیز دھوپ پڑی تو سب لوگ ٹھنڈے سائے میں بیٹھ گئے۔ بوڑھے کاتب
نے قلم تراشا اور کتاب کا پہلا ورق لکھنا شروع کیا۔ اس نے شاگردوں کو بتایا کہ اچھی تحریر کے لیے صبر اور مشق
دونوں ضروری ہیں۔ شام ہوئی تو چڑیاں اپنے گھونسلوں کی طرف لوٹ آئیں اور ماں نے بچوں کو کھانے کے لیے بلایا۔
رات بھر ہلکی بارش ہوتی رہی اور صبح تک گلیوں میں پانی بھر چکا تھا۔"""


def vowelled(bench: Bench) -> None:
    """The vowelled text is among that which training draws from. The bare text is that of the printed test lines."""
    marked = Corpus(normalise(each, TextRule()) for each in read_corpus([bench.data / "text/arabic-vowelled.txt.xz"]))
    lines = read_truth(bench.data / "lines/arabic-print/test.parquet")
    words = (word for line in lines if isinstance(line, TruthLine) for word in line.text.split())
    bare = Corpus(filter(str.isalpha, (normalise(word, TextRule(keep_marks=False)) for word in words)))
    recognizer = mistara.Recognizer(bench.model)

    def row(name: str, faces: tuple[str, ...]) -> list[object]:
        rates = bench.score.error_rates([pair for face in faces for pair in pairs[face]])
        read = "".join(reading for face in faces for _, reading in unmarked[face])
        return [name, rates["cer"], rates["cer_plain"], 1000 * sum(map(is_mark, read)) / sum(map(str.isalpha, read))]

    pairs, unmarked = ({face: _read(recognizer, corpus, face) for face in UNSEEN} for corpus in (marked, bare))
    head = ["", "vowelled: `cer`", "`cer_plain`", "bare: marks on 1,000 letters"]
    print_table("Drawn pages in unseen faces", head, [*(row(face, (face,)) for face in UNSEEN), row("All", UNSEEN)])


def urdu(bench: Bench) -> None:
    faces = {"Lateef-Regular": "naskh, unseen", "NafeesWeb": "naskh, unseen"}
    faces |= {"NotoNastaliqUrdu-Regular": "nastaliq, trained on", "gulzar-arabic-400-normal": "nastaliq, trained on"}
    recognizer, corpus = mistara.Recognizer(bench.model), Corpus([_URDU])
    rates = {face: bench.score.error_rates(_read(recognizer, corpus, face)) for face in faces}
    rows = [[face, faces[face], each["cer"], each["cer_plain"]] for face, each in rates.items()]
    print_table("Drawn Urdu", ["", "", "`cer`", "`cer_plain`"], rows)


def _read(recognizer: mistara.Recognizer, corpus: Corpus, face: str) -> list[tuple[str, str]]:
    font, pairs = load_fonts([face])[0], []
    for number in range(_PAGES):
        rng = np.random.default_rng(number)
        style = replace(_STYLE, pitch=2.6) if "astaliq" in face or "gulzar" in face else _STYLE
        grey, truth = draw_page(Scribe(corpus, font, _HAND, rng, "rtl"), style, rng)
        pairs.append((truth.text, recognizer.transcribe(grey).text))
    return pairs


TABLES = (vowelled, urdu)
