"""A comparison as one HTML file that needs nothing else."""

import base64
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from lxml import etree

from mistara.base.version import VERSION
from mistara.lm.text.order import direction_of
from mistara.recognizer.evaluate import plots
from mistara.recognizer.evaluate.comparison import Illustrator, confusions, exhibits, marked
from mistara.recognizer.evaluate.figures import RESAMPLES, Estimate, Figures
from mistara.recognizer.io.images.reader import encode_png
from mistara.recognizer.io.xml import Element, add

_EXHIBITS, _CONFUSIONS = 20, 10
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(figures: Figures, illustrate: Illustrator) -> bytes:
    comparison, root = figures.comparison, etree.Element("html", lang="en")
    title = f"{'Comparison' if len(comparison.systems) > 1 else 'Errors'} on {comparison.data}"
    head, body = add(root, "head"), add(root, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", content=_POLICY, **{"http-equiv": "Content-Security-Policy"})
    add(head, "meta", name="viewport", content="width=device-width")
    add(head, "title", title)
    add(head, "style", Path(__file__).with_name("report.css").read_text("utf-8"))
    add(body, "h1", title)
    size = f"{len(comparison.samples):,} samples of {figures.lengths['cer'].sum():,} characters, by Mistara {VERSION}."
    add(body, "p", f"{size} Rates are percentages, with 95% intervals from {RESAMPLES:,} paired bootstrap resamples.")
    for warning in (*comparison.warnings, *(f"{m.model}, {m.method}: {m.reason}" for m in comparison.missing)):
        add(body, "p", warning, **{"class": "warning"})
    _add_rates(body, figures)
    if len(comparison.systems) > 1:
        _add_differences(body, figures)
    _add_training(body, figures)
    _add_confusions(body, figures)
    _add_lines(body, figures, illustrate)
    return etree.tostring(root, method="html", encoding="utf-8", doctype="<!DOCTYPE html>")


def interval(rate: Estimate, sign: str = "") -> str:
    return f"{rate.value:{sign}.2f} ({rate.low:.2f} to {rate.high:.2f})"


def _add_rates(body: Element, figures: Figures) -> None:
    comparison, measures = figures.comparison, ("cer", "wer", "cer_plain", "wer_plain")
    names, systems = comparison.names, comparison.systems
    rows = [[name, *(interval(rates[m]) for m in measures)] for name, rates in zip(names, figures.rates, strict=True)]
    timed, tuned = (any(getattr(system, key) is not None for system in systems) for key in ("seconds", "weight"))
    for row, system in zip(rows, systems, strict=True):
        row += [f"{system.seconds:.2f}"] if timed else []
        row += [system.tuning] if tuned else []
    add(body, "h2", "Error rates")
    _add_table(body, ["", *measures, *["seconds"] * timed, *["weight, bonus"] * tuned], rows)
    colours, judged = plots.colours_for([(system.model, system.method) for system in systems]), comparison.measures[0]
    for measure in comparison.measures:
        plots.bars(body, f"{measure}, in percent", names, colours, [rates[measure] for rates in figures.rates])
    each = 100 * figures.edits[judged] / np.maximum(figures.lengths[judged], 1)
    dashed = [system.lm == "none" for system in systems]
    plots.curves(body, f"The share of the samples whose {judged} is at most this", names, colours, dashed, each)


def _add_differences(body: Element, figures: Figures) -> None:
    names = figures.comparison.names
    add(body, "h2", "Differences")
    add(
        body,
        "p",
        "The row's rate less the column's. A star marks p < 0.05, without correction for the number of pairs.",
    )
    for measure in figures.comparison.measures:
        table = _add_table(body, [measure, *names], ([name] for name in names))
        for one, row in enumerate(list(table)[1:]):
            for other in range(len(names)):
                if one == other:
                    add(row, "td", "")
                    continue
                each = figures.between(one, other, measure)
                kind = "same" if not each.significant else "better" if each.estimate.value < 0 else "worse"
                text, note = (
                    f"{each.estimate.value:+.2f}{'*' * each.significant}",
                    f"{interval(each.estimate)}, p = {each.p:.3f}",
                )
                add(row, "td", text, title=note, **{"class": kind})


def _add_training(body: Element, figures: Figures) -> None:
    if trained := {(s.model, s.method): s.trained_on for s in figures.comparison.systems if s.method}:
        add(body, "h2", "Trained on")
        listing = add(body, "dl")
        for names, sources in trained.items():
            add(listing, "dt", ", ".join(names))
            add(listing, "dd", "; ".join(sources) or "Not recorded. See the model's card.")


def _add_confusions(body: Element, figures: Figures) -> None:
    add(body, "h2", "Commonest confusions")
    grid = add(body, "div", **{"class": "confusions"})
    for index, name in enumerate(figures.comparison.names):
        add(section := add(grid, "section"), "h3", name)
        counts = confusions(figures.comparison, index).most_common(_CONFUSIONS)
        _add_table(section, ["true", "read", "times"], ([_shown(a), _shown(b), str(n)] for (a, b), n in counts))


def _shown(character: str) -> str:
    if character in ("", " "):
        return "space" if character else "nothing"
    kind = unicodedata.category(character)[0]
    return f"U+{ord(character):04X}" if kind in "CZ" else f"◌{character}" if kind == "M" else character


def _add_lines(body: Element, figures: Figures, illustrate: Illustrator) -> None:
    comparison = figures.comparison
    add(body, "h2", "Where the readings differ most" if len(comparison.systems) > 1 else "The lines with most errors")
    legend = add(body, "p", "Letters are marked as ")
    for kind, meaning, tail in (
        ("replace", "wrong", " or "),
        ("insert", "added", ", and a bar "),
        ("delete", "", " stands for what was left out."),
    ):
        add(legend, "mark", meaning, **{"class": kind}).tail = tail
    for exhibit in exhibits(comparison, figures.best, _EXHIBITS):
        article, direction = add(body, "article"), direction_of([exhibit.truth])
        of_many = len(comparison.systems[0].readings[exhibit.sample]) > 1
        add(article, "h3", comparison.samples[exhibit.sample].name + (f", line {exhibit.line + 1}" if of_many else ""))
        table = add(article, "table")
        for caption, picture in illustrate(exhibit.sample, exhibit.line):
            source = f"data:image/png;base64,{base64.b64encode(encode_png(picture)).decode()}"
            add(_add_row(table, caption, direction), "img", src=source, alt=caption)
        add(_add_row(table, "truth", direction), "span", exhibit.truth)
        for name, reading in zip(comparison.names, exhibit.readings, strict=True):
            cell = _add_row(table, name, direction)
            for kind, read, true in marked(exhibit.truth, reading):
                if kind == "equal":
                    add(cell, "span", read)
                else:
                    add(cell, "mark", read, title=true, **{"class": kind})


def _add_row(table: Element, name: str, direction: str) -> Element:
    add(row := add(table, "tr"), "th", name)
    return add(row, "td", dir=direction)


def _add_table(parent: Element, head: Sequence[str], rows: Iterable[Sequence[str]]) -> Element:
    table = add(add(parent, "div", **{"class": "table"}), "table")
    for number, cells in enumerate([head, *rows]):
        row = add(table, "tr")
        for place, cell in enumerate(cells):
            add(row, "td" if number and place else "th", cell)
    return table
