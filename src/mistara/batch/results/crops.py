"""Cuts the hits of a search out of their scans, and lists them on a web page."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

import cv2

from mistara.base.arrays import Grey
from mistara.base.errors import InputError, unusable
from mistara.batch.output.folder import OutputFolder
from mistara.batch.results.searching import Found
from mistara.batch.results.stored import Results
from mistara.lm.text.likeness import letters
from mistara.recognizer.io.images.reader import encode_png

_FRAME = (220, 40, 40)
_STYLE = "body{font-family:sans-serif;margin:2em}li{margin:1.5em 0}img{display:block;height:6em}p{margin:.3em 0}"


def write_crops(hits: Sequence[Found], query: str, root: Path, output: Path, scans: Path | None) -> list[InputError]:
    """QUERY-001.png and so on by rank, and QUERY.html. A hit without a scan is listed with its text alone."""
    name, ranks, results = letters(query)[:40], defaultdict(list), Results(root, scans)
    for rank, hit in enumerate(hits, 1):
        ranks[hit.source].append(rank)
    files, errors = dict[str, bytes](), []
    for source, own in ranks.items():
        try:
            boxes = {rank: box for rank in own if (box := hits[rank - 1].box)}
            if not boxes:
                raise unusable(source.path, "has no word boxes to crop; transcribe with -f page or -f json")
            if (scan := results.scan_of(source.path, source.page)) is None:
                raise unusable(source.path, "its scan was not found; give the folder of the scans with --scans")
            grey = scan.picture().grey
            scale = grey.shape[1] / (source.page.width or grey.shape[1])
            files |= {f"-{rank:03}.png": _crop(grey, [round(scale * v) for v in box]) for rank, box in boxes.items()}
        except InputError as error:
            errors.append(error)
    items = []
    for rank, hit in enumerate(hits, 1):
        image = (
            f'<img src="{quote(name + tag)}" alt="{escape(hit.read)}">' if (tag := f"-{rank:03}.png") in files else ""
        )
        about = f"{hit.score:.2f}, {hit.kind}: <bdi>{escape(hit.place)}</bdi>"
        items.append(f"<li><p>{about}</p>{image}<p><bdi>{escape(hit.text)}</bdi></p></li>\n")
    head = f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{escape(query)}</title>\n<style>{_STYLE}</style>\n'
    files[".html"] = f"{head}<h1><bdi>{escape(query)}</bdi></h1>\n<ol>\n{''.join(items)}</ol>\n".encode(
        errors="replace"
    )
    with OutputFolder(output).locked() as folder:
        folder.write(root, str(root.resolve()), Path(name), files)
    return errors


def _crop(grey: Grey, box: list[int]) -> bytes:
    """With a word or two to each side."""
    left, top, right, bottom = box
    size = max(min(bottom - top, right - left), (bottom - top) // 2, 8)
    x, y = min(max(left - 3 * size, 0), grey.shape[1] - 1), min(max(top - size // 3, 0), len(grey) - 1)
    crop = cv2.cvtColor(grey[y : bottom + size // 3 + 1, x : right + 3 * size + 1], cv2.COLOR_GRAY2RGB)
    cv2.rectangle(crop, (left - x, top - y), (right - x, bottom - y), _FRAME, max(size // 40, 1))
    return encode_png(crop)
