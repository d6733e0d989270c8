"""A few lines in each language and script, and pages of them. The fonts hold only the glyphs of these lines."""

import functools

import numpy as np
from drawing import FONT, PRINT, ROOT

from mistara.lm.text.order import direction_of
from mistara.train.synth.fonts import Font
from mistara.train.synth.line import draw_line

HEBREW = ["בבוקר יצא הסופר אל השוק לקנות קלף", "ושב אל ביתו וכתב עד הערב", "וכאשר גמר את הספר שמח מאד"]
ABBREVIATED = ["כתב הרשב״א בסימן ד׳ מתשובותיו", "ונדפס הספר בשנת 1873 בעיר הזאת", HEBREW[1]]
URDU = ["لڑکی نے ڈبے میں مٹھائی رکھی ہے", "ہم ہر صبح پہاڑ پر چڑھتے ہیں", "بڑے بھائی نے ایک اچھی کتاب پڑھی"]
TEXTS = {
    "naskh": [
        *URDU,
        "ما هر روز به کتابخانه می\u200cرویم و درس می\u200cخوانیم",
        "این کتاب\u200cها را دوست من می\u200cنویسد",
        "ارتفع السعر ٣٧٫٥ درهما في السنة",
        "ونقص بمقدار ٤٠٪ في ذلك العام",
        "وفي سنة ۱۳۶۵ رجع إلى بلده",
        "وكتب ذلك يوم ٢٣/٠٩/١٩٨٧ مساء",
    ],
    "nastaliq": URDU,
    "hebrew": HEBREW + ABBREVIATED,
    "rashi": HEBREW,
    "kannada": ["ಅವಳು ಹೊಸ ರ\u200d್ಯಾಕೆಟ್ ತಂದಳು", "ನಾಳೆ ಬಸ್\u200cನಲ್ಲಿ ಊರಿಗೆ ಹೋಗುವೆನು", "ಮಕ್ಕಳು ಶಾಲೆಯಿಂದ ಮನೆಗೆ ಬಂದರು"],
    "latin": [
        "The scribe ruled the page before he wrote",
        "and left a margin for later notes",
        "while the ink was still wet on the reed",
        "Ṣafadī and Ḥāfiẓ al-ʿAṭṭār",
    ],
    "greek": [
        "ο γραφέας χάραξε τη σελίδα πριν γράψει",
        "και άφησε περιθώριο για σημειώσεις",
        "όσο το μελάνι ήταν ακόμη υγρό",
    ],
    "syriac": ["ܟܬܒ ܣܦܪܐ ܟܬܒܐ ܗܢܐ ܒܕܝܪܐ ܩܕܝܫܬܐ", "ܘܫܠܡ ܒܝܘܡ ܥܪܘܒܬܐ ܒܐܝܪܚ ܢܝܣܢ", "ܟܠ ܕܩܪܐ ܢܨܠܐ ܥܠ ܟܬܘܒܐ"],
    "devanagari": ["लेखक ने सुबह कागज़ पर रेखाएँ खींचीं", "और शाम तक पुस्तक लिखता रहा", "फिर उसने अपना नाम नीचे लिखा"],
    "chinese": ["抄写员早上在纸上画好了格线", "然后一直写到天黑才停笔", "最后他在书末写下自己的名字"],
}


@functools.cache
def font(name):
    return Font(ROOT / "tests" / "data" / "fonts" / f"{name}.woff") if name else FONT


def page(*lines):
    """Each line is its text, or the name of its font and its text."""
    inks = []
    for name, text in (("", each) if isinstance(each, str) else each for each in lines):
        direction = "rtl" if not name else direction_of([text])
        inks.append(draw_line(text, font(name), PRINT, np.random.default_rng(0), 44, direction, font("latin")).ink)
    pitch, width = max(map(len, inks)) + 20, max(ink.shape[1] for ink in inks) + 160
    sheet = np.zeros((pitch * len(inks) + 160, width), np.float32)
    for number, ink in enumerate(inks):
        sheet[80 + number * pitch :][: len(ink), width - 80 - ink.shape[1] : width - 80] = ink
    return (250 - 230 * sheet).astype(np.uint8)


def page_in(name, texts=None):
    return page(*((name, text) for text in texts or TEXTS[name]))
