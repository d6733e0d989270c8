import pytest
from drawing import CORPUS

import mistara
from mistara.base.files import read_text

ARABIC = CORPUS.read_text("utf-8")[:300]
POINTED = "הַסּוֹפֵר כָּתַב אֶת הַסֵּפֶר עַל קְלָף בִּדְיוֹ שְׁחוֹרָה וְהִנִּיחַ אוֹתוֹ עַל הַשֻּׁלְחָן"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(POINTED, "cp1255"), *((ARABIC, each) for each in ("iso-8859-6", "cp1256", "utf-8-sig", "utf-16", "utf-32"))],
    ids=range(6),
)
def test_text_as_users_save_it(tmp_path, text, encoding):
    (tmp_path / "a.txt").write_text(f"{text}\n", encoding, newline="\r\n")
    assert read_text(tmp_path / "a.txt") == f"{text}\n"


def test_damaged_utf8_is_refused(tmp_path):
    (tmp_path / "a.txt").write_bytes(ARABIC.encode() + b"\xd8")
    with pytest.raises(mistara.InputError, match=r"a\.txt: .*--encoding"):
        read_text(tmp_path / "a.txt")


def test_a_named_encoding_settles_a_short_text_and_leaves_unicode_alone(cli, tmp_path):
    (tmp_path / "a.gt.txt").write_text("لون", "iso-8859-6"), (tmp_path / "a.txt").write_text("لون", "utf-8")
    command = ("eval", tmp_path / "a.gt.txt", tmp_path / "a.txt", "--json", "--encoding")
    assert ['"cer": 0.0' in cli(*command, name)[1] for name in ("ISO-8859-6", "windows-1256")] == [True, False]
    assert cli(*command, "klingon")[0] == 2


@pytest.mark.parametrize("text", ["،", "؟\n", "ن،", "«", "׃", "ಕ್", "ص ١٢،"])
def test_a_sign_or_two_are_utf8(tmp_path, text):
    (tmp_path / "a.gt.txt").write_bytes(text.encode())
    assert read_text(tmp_path / "a.gt.txt") == text


def test_no_code_page_is_guessed_from_one_word(tmp_path):
    (tmp_path / "a.gt.txt").write_text("لون", "iso-8859-6")
    with pytest.raises(mistara.InputError, match=r"a\.gt\.txt: .*--encoding"):
        read_text(tmp_path / "a.gt.txt")
