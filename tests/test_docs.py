"""The manual's links lead somewhere, and the benchmarks can rewrite its figures."""

import importlib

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
