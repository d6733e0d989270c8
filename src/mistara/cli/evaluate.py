"""mistara eval and mistara compare"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mistara.base.errors import SettingsError, unusable
from mistara.cli.options import Configs, Encoding
from mistara.cli.terminal import complain, progress_bar

if TYPE_CHECKING:
    from mistara.recognizer.evaluate.figures import Figures

_ENDINGS = (".html", ".htm", ".csv", ".json")
_MEANINGS = {
    "cer": "characters, all counted",
    "cer_unmarked": "without vowel marks and tatweel",
    "cer_plain": "also without punctuation and look-alikes",
    "wer": "words, all counted",
    "wer_plain": "words of the plain text",
}


def evaluate(
    truth: Annotated[Path, typer.Argument(help="A file or folder of NAME.gt.txt, ALTO or PAGE, or their scan.")],
    output: Annotated[Path, typer.Argument(help="A file or folder of readings with the same names.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a report, with the errors marked.")
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Measure character and word error rates, in percent.

    Example: mistara eval corrected text
    """
    from mistara.recognizer.evaluate.pairs import read_pairs
    from mistara.recognizer.evaluate.rates import error_rates, strict

    if report and report.suffix.lower() not in (".html", ".htm"):
        raise SettingsError(f"{report}: --report must end in .html")
    pairs, warnings = read_pairs(truth, output), []
    rates = error_rates((pair.truth, pair.reading or "") for pair in pairs)
    missing = [pair.name for pair in pairs if pair.reading is None]
    blank = [
        str(pair.output)
        for pair in pairs
        if pair.reading is not None and strict(pair.truth) and not strict(pair.reading)
    ]
    unwritten = [str(pair.file) for pair in pairs if not strict(pair.truth)]
    for names, fault in (
        (missing, "have no output and count as empty"),
        (blank, "outputs hold no text"),
        (unwritten, "transcriptions hold no text"),
    ):
        if names:
            warnings.append(f"{len(names)} of {len(pairs)} {fault}: {', '.join(names[:5])}{', ...' * (len(names) > 5)}")
            complain(warnings[-1])
    if report and rates:
        from mistara.base.files import write_whole
        from mistara.recognizer.evaluate.figures import Figures
        from mistara.recognizer.evaluate.outputs import as_comparison
        from mistara.recognizer.evaluate.report import write_report

        comparison, illustrate = as_comparison(pairs, truth, output, warnings)
        write_whole(report, write_report(Figures(comparison), illustrate))
    exact = 100 * sum(strict(pair.truth) == strict(pair.reading or "") for pair in pairs) / len(pairs)
    if as_json:
        figures = {name: round(rates[name], 2) if name in rates else None for name in _MEANINGS}
        counts = {"files": len(pairs), "missing": len(missing), "exact": round(exact, 2)}
        print(json.dumps({**counts, **figures, "warnings": warnings}))
    elif rates:
        print(f"{'files':<13}{len(pairs):>7}   {exact:.1f}% of them exact")
        for name, value in rates.items():
            print(f"{name:<13}{value:>7.2f}   {_MEANINGS[name]}")
    if not rates:
        raise unusable(truth, "the transcriptions are empty")


def compare(
    data: Annotated[
        Path, typer.Argument(help="Parquet, or lines or pages with NAME.gt.txt, ALTO or PAGE beside them.")
    ],
    models: Annotated[
        list[str] | None, typer.Option("--model", "-m", metavar="MODEL", help="A model to compare. Repeat for more.")
    ] = None,
    lms: Annotated[
        list[str] | None,
        typer.Option("--lm", metavar="FILE", help="A language model, beside none and the model's own."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option("--method", metavar="NAME", help="Of ctc, hmm, segmented and words. By default all."),
    ] = None,
    dev: Annotated[Path | None, typer.Option(metavar="DATA", help="Other lines, to tune the LMs' weights on.")] = None,
    configs: Configs = None,
    plain: Annotated[bool, typer.Option("--plain", help="Judge by cer_plain and wer_plain.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures and every reading as JSON.")] = False,
    outputs: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write FILE.html, FILE.csv or FILE.json. Repeat for more."),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Compare the methods of reading on the same transcribed lines or pages.

    Example: mistara compare test-lines --dev dev-lines -o report.html
    """
    if wrong := [path for path in outputs or () if path.suffix.lower() not in _ENDINGS or path.is_dir()]:
        raise SettingsError(f"{wrong[0]}: -o must be a file that ends in .html, .csv or .json")
    from mistara.base.files import write_whole
    from mistara.recognizer.evaluate import compare as comparing
    from mistara.recognizer.evaluate.candidate import METHODS
    from mistara.recognizer.evaluate.figures import Figures
    from mistara.recognizer.evaluate.report import write_report

    trial = comparing.Trial(
        data=data,
        models=models or ["arabic"],
        methods=[name for each in methods or METHODS for name in each.split(",")],
        lms=lms or (),
        dev=dev,
        settings=configs or (),
        plain=plain,
    )
    with progress_bar() as progress:
        bar = progress.add_task("opening the lines", total=None)
        comparison, illustrate = comparing.compare(
            trial, lambda task, share: progress.update(bar, total=1, completed=share, description=task)
        )
    figures = Figures(comparison)
    for message in (*(f"{m.model}, {m.method}: {m.reason}" for m in comparison.missing), *comparison.warnings):
        complain(message)
    as_text = json.dumps(figures.table(), ensure_ascii=False)
    print(as_text if as_json else "\n".join(_summary(figures)))
    for path in outputs or ():
        if path.suffix.lower() == ".csv":
            write_whole(path, figures.readings_csv())
            write_whole(path.with_suffix(".differences.csv"), figures.differences_csv())
        elif path.suffix.lower() == ".json":
            write_whole(path, f"{as_text}\n".encode(errors="backslashreplace"))
        else:
            write_whole(path, write_report(figures, illustrate))


def _summary(figures: "Figures") -> Iterator[str]:
    from mistara.recognizer.evaluate.report import interval

    comparison = figures.comparison
    names, (characters, words) = comparison.names, comparison.measures
    yield f"{len(comparison.samples):,} samples. Error rates in percent, with 95% paired bootstrap intervals.\n"
    rows = [["", characters, words, "seconds", "weight, bonus"]]
    for name, rates, system in zip(names, figures.rates, comparison.systems, strict=True):
        tuned = "" if system.lm == "none" else system.tuning or "untuned"
        rows.append([name, interval(rates[characters]), interval(rates[words]), f"{system.seconds:.2f}", tuned])
    rows += [[f"{each.model}, {each.method}", "not in the model", "", "", ""] for each in comparison.missing]
    yield from _columns(rows)
    if figures.differences:
        rows = [["", "less", characters, "", words, ""]]
        for pair in zip(figures.differences[::2], figures.differences[1::2], strict=True):
            cells = ((interval(d.estimate, "+"), "significant" if d.significant else "not significant") for d in pair)
            rows.append([names[pair[0].first], names[pair[0].second], *(cell for each in cells for cell in each)])
        yield from ("", *_columns(rows))
    yield "\nTrained on"
    for (model, method), sources in {(s.model, s.method): s.trained_on for s in comparison.systems}.items():
        yield f"{model}, {method}: {'; '.join(sources) or 'not recorded; see its card'}"


def _columns(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows)
