"""Lines and ink found on the test splits."""

from collections.abc import Iterator

from common import Bench, images, print_table

SETS = {
    "aocp": (),
    "muharaf": (),
    "copiste": ("--direction", "ltr"),
    "poilus": ("--direction", "ltr"),
    "kannada-print": ("--direction", "ltr"),
    "vml-moc": ("-c", "marginalia"),
}


def _scores(bench: Bench, name: str, *flags: str) -> dict[str, float]:
    output = bench.mistara("segment", [bench.pages(name)], *SETS[name], *flags)
    return dict(bench.score.score_pages(bench.pages(name), output))


def layout(bench: Bench) -> None:
    scores = [_scores(bench, name) for name in SETS]
    rows = ([f"`{figure}`", *(each[figure] for each in scores)] for figure in ("line_f1", "order", "stray"))
    print_table("Finding lines", ["", *SETS], rows)


def algorithms(bench: Bench) -> None:
    names, methods = (
        ("aocp", "muharaf", "poilus", "kannada-print"),
        ("seam", "demarcation", "components", "waterflow", "dilation"),
    )
    rows = (
        [f"`{method}`", *(_scores(bench, name, "--algorithm", method)["line_f1"] for name in names)]
        for method in methods
    )
    print_table("The published methods, `line_f1`", ["", *names], rows)


def ink(bench: Bench) -> None:
    def measure(name: str, *flags: object) -> float:
        truth = bench.data / "ink" / name / "test"
        return float(bench.score.score_ink(truth, bench.mistara("prepare", images(truth), *flags))["ink_f"])

    def rows() -> Iterator[list[object]]:
        yield ["`-c scroll`", "–", measure("qsd", "-c", "scroll")]
        for method in ("learned", "contrast", "sauvola", "otsu", "niblack"):
            flags = bench.settings(f'prepare.ink = "{method}"')
            yield [f"`{method}`", measure("dibco", *flags), measure("qsd", *flags)]

    print_table("Ink, `ink_f`", ["", "dibco", "qsd"], rows())


def panels(bench: Bench) -> None:
    truth, rates = bench.lines("acdb"), []
    for flags in ((), ("--lines",)):
        output = bench.mistara("transcribe", [truth], *flags)
        empty = sum(not path.read_text("utf-8").strip() for path in output.glob("*.txt"))
        rates.append(["`--lines`" if flags else "as a page", bench.score.score_text(truth, output)["cer_plain"], empty])
    print_table("Panels of calligraphy (acdb, model-labelled)", ["", "`cer_plain`", "without text"], rates)


TABLES = (layout, panels, algorithms, ink)
