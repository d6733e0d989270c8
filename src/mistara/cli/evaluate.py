"""mistara eval"""

import json
from pathlib import Path
from typing import Annotated

import typer

from mistara.cli.options import Encoding
from mistara.cli.terminal import complain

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
    from mistara.base.errors import SettingsError, unusable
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
        print(
            json.dumps(
                {
                    "files": len(pairs),
                    "missing": len(missing),
                    "exact": round(exact, 2),
                    **figures,
                    "warnings": warnings,
                }
            )
        )
    elif rates:
        print(f"{'files':<13}{len(pairs):>7}   {exact:.1f}% of them exact")
        for name, value in rates.items():
            print(f"{name:<13}{value:>7.2f}   {_MEANINGS[name]}")
    if not rates:
        raise unusable(truth, "the transcriptions are empty")
