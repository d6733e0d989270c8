"""How well others' programs search our PDFs, and how soon a large folder opens."""

import re
import subprocess
import time
from collections import Counter

import pypdfium2
from common import Bench, images, print_table

import mistara


def pdf(bench: Bench) -> None:
    """A word is a run of letters or digits, which is what a reader searches for."""

    def words(text: str) -> Counter[str]:
        return Counter(re.findall(r"\w+", text))

    names, rates = ("arabic-print", "muharaf", "aocp"), []
    for name in names:
        counts = Counter[str]()
        for path in bench.mistara("transcribe", images(bench.pages(name))[::2], "-f", "txt,pdf").glob("*.pdf"):
            wanted = words(path.with_suffix(".txt").read_text("utf-8"))
            poppler = subprocess.check_output(["pdftotext", "-enc", "UTF-8", path, "-"], encoding="utf-8")
            pdfium = pypdfium2.PdfDocument(path)[0].get_textpage().get_text_range()
            counts.update(
                all=wanted.total(), poppler=(wanted & words(poppler)).total(), PDFium=(wanted & words(pdfium)).total()
            )
        rates.append({reader: 100 * counts[reader] / counts["all"] for reader in ("poppler", "PDFium")})
    print_table(
        "Words of our PDFs that are found, in percent",
        ["", *names],
        ([r, *(each[r] for each in rates)] for r in rates[0]),
    )


def folder(bench: Bench) -> None:
    """From nothing loaded to the list of pages with their progress. Every page has a transcription."""
    from fastapi.testclient import TestClient

    from mistara.web.app import create_app

    root, scan = bench.work / "folder", images(bench.pages("arabic-print"))[0]
    mistara.save(mistara.transcribe(scan, model=bench.model), root / "0.page.xml")
    for number in range(1000):
        (root / f"{number}.jpg").write_bytes(scan.read_bytes())
        (root / f"{number}.page.xml").write_bytes((root / "0.page.xml").read_bytes())
    began = time.perf_counter()
    pages = TestClient(create_app(root), "http://localhost").get("/api/folder?scan=true").json()["pages"]
    print_table("Opening a folder in `serve`", ["pages", "seconds"], [[len(pages), time.perf_counter() - began]])


TABLES = (pdf, folder)
