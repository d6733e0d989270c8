"""The manual's links lead somewhere, and the benchmarks can rewrite its figures."""

import importlib
import re

from drawing import ROOT


def test_a_table_is_replaced_in_its_place_and_a_new_one_is_added(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    common, page = importlib.import_module("common"), tmp_path / "figures.md"
    page.write_text("One\n<!--a-->\nold\n<!--end-->\nTwo\n<!--b-->\nkept\n<!--end-->\n")
    for name in "ac":
        common.print_table("Rates", ["set", "cer"], [[name, 1.26]])
        common.publish(name, page)
    a, c = (f"<!--{name}-->\nRates\n\n| set | cer |\n|---|---|\n| {name} | 1.3 |\n\n<!--end-->\n" for name in "ac")
    assert page.read_text() == f"One\n{a}Two\n<!--b-->\nkept\n<!--end-->\n\n### c\n\n{c}"


def test_every_link_leads_to_a_page_and_a_heading():
    def headings(page):
        titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}

    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in headings(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
