"""Reads the corpora that language models, word lists and synthesis use. See docs/language-models.md."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from mistara.base.errors import unusable
from mistara.base.files import decode_text, files_under
from mistara.base.packed import SUFFIXES as PACKED
from mistara.base.packed import read_unpacked
from mistara.lm.ngram.memory import machine_memory, too_large
from mistara.recognizer.io.archive import unpacked
from mistara.recognizer.io.layout_reader import LAYOUT_ROOTS, layouts_of
from mistara.recognizer.io.text import tei
from mistara.recognizer.io.text.docx import read_docx
from mistara.recognizer.io.xml import name_of, parse_xml

_SUFFIXES = {".txt", ".text", ".docx", ".xml", ".tei", ".markdown", ".completed", ".inprogress", *PACKED}
_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(TEI|teiCorpus|alto|PcGts)\b)")
_MEMORY_PER_BYTE = 5  # the least that estimating takes

# OpenITI's mARkdown
_OPENITI, _OPENITI_NAME = "######OpenITI#", re.compile(r"-[a-z]{3}\d$")
_GOES_ON = re.compile(r"\n\s*~~")
_OPENING = re.compile(r"^(#~:\S*|#\$#\S*|#+\s*(\|+[A-Z]*\|*|\$+([A-Z_]+\$)?)?)")
_TAG = re.compile(
    r"Page(Beg|End|Start)?V\w+P\d+\w?|FolioV\w+|\bms[A-Z]?\d+\b|Milestone\d+|!\[[^\]]*\]\([^)]*\)"
    r"|@[A-Z][A-Za-z0-9_]*@?|\$[A-Z_]+\$|%~%|[%|]"
)


def read_corpus(
    paths: Iterable[Path], memory: int | None = None, passed_over: list[Path] | None = None
) -> Iterator[str]:
    """The paragraphs of files, and of the texts in folders. The other files of a folder go into `passed_over`."""
    memory, others = memory or machine_memory(), [] if passed_over is None else passed_over
    files = [(file, path.is_dir()) for path in map(unpacked, paths) for file in _texts(path, others)]
    plain = (file for file, _ in files if file.suffix.lower() == ".txt" and file.is_file())
    if _MEMORY_PER_BYTE * sum(file.stat().st_size for file in plain) > memory:
        raise too_large(memory)
    seen: set[tuple[str, bytes]] = set()
    for file, was_found in files:
        try:
            paragraphs = _paragraphs(file, memory // _MEMORY_PER_BYTE)
        except MemoryError as error:
            raise unusable(file, str(too_large(memory))) from error
        if paragraphs is None:
            if not was_found:
                raise unusable(file, "XML, but neither TEI nor ALTO nor PAGE")
            others.append(file)
            continue
        if was_found:  # a page that was saved in several formats counts once
            if (key := (file.name.partition(".")[0], _digest(paragraphs))) in seen:
                continue
            seen.add(key)
        yield from filter(str.strip, paragraphs)


def _texts(path: Path, others: list[Path]) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for file in files_under(path):
        is_lock = file.name.startswith("~$")  # Word's, beside an open document
        if (file.suffix.lower() in _SUFFIXES or _OPENITI_NAME.search(file.name)) and not is_lock:
            yield file
        else:
            others.append(file)


def _paragraphs(path: Path, most: int) -> list[str] | None:
    """By the file's content, whatever its name. In ALTO and PAGE each line is one. None for XML of another kind."""
    data = read_unpacked(path, most)
    if data.startswith((b"%PDF", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise unusable(path, "PDF, DOC and RTF cannot be read as text; save it as DOCX or plain text")
    if data.startswith(b"PK\x03\x04"):
        return re.sub("[\v\f]", " ", read_docx(data, path, most)).split("\n")
    if _XML.match(data[:400].replace(b"\0", b"").decode("ascii", "ignore")):
        if (kind := name_of(root := parse_xml(path, data))) in tei.ROOTS:
            return re.sub("[\v\f]", " ", tei.read_tei(root, asides=False)).split("\n")
        return [line.text for page in layouts_of(root, path) for line in page.lines] if kind in LAYOUT_ROOTS else None
    if not (text := decode_text(data, path))[:100].lstrip().startswith(_OPENITI):
        return text.split("\n")
    lines = (line.strip() for line in _GOES_ON.sub(" ", text).split("\n"))
    return [_TAG.sub(" ", _OPENING.sub("", line)) for line in lines if not line.startswith((_OPENITI, "#META#"))]


def _digest(paragraphs: list[str]) -> bytes:
    digest = hashlib.sha256()
    for paragraph in paragraphs:
        digest.update("".join(paragraph.split()).encode())
    return digest.digest()
