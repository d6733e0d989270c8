"""mistara lm"""

from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mistara.base.errors import InputError, SettingsError
from mistara.cli.options import Model, Overwrite
from mistara.cli.terminal import say

app = typer.Typer(no_args_is_help=True, help="Make language models.", rich_markup_mode=None)


class Unit(StrEnum):
    char = "char"


@app.command()
def train(
    corpora: Annotated[list[Path], typer.Argument(metavar="CORPUS...", help="Text files, or folders of them.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="ARPA, or NAME.mlm, which opens faster.")
    ],
    unit: Annotated[Unit, typer.Option(help="What the model predicts.")] = Unit.char,
    order: Annotated[int, typer.Option(min=1, max=10, metavar="N", help="The longest n-gram.")] = 6,
    most_ngrams: Annotated[int | None, typer.Option(min=1, metavar="N", help="Prune to this many n-grams.")] = None,
    model: Model = "arabic",
    overwrite: Overwrite = False,
) -> None:
    """Estimate an n-gram model from a corpus, normalised as the text of the recogniser -m is.

    Example: mistara lm train editions -o mine.arpa
    """
    from mistara.lm.kneser_ney import estimate
    from mistara.lm.store import is_lm, save_lm
    from mistara.lm.text.normalise import normalise
    from mistara.recognizer.formats.corpus import read_corpus
    from mistara.recognizer.model import find_model, read_info

    if output.resolve() in {path.resolve() for path in corpora}:
        raise SettingsError(f"{output}: -o is one of the corpora")
    if output.exists() and not (overwrite or is_lm(output)):
        raise SettingsError(f"{output}: exists and is no language model of Mistara's; add --overwrite to replace it")
    info, seen = read_info(find_model(model)), Counter[str]()

    def sentences() -> Iterator[str]:
        for paragraph in read_corpus(corpora):
            seen.update(sentence := normalise(paragraph, info.text_rule))
            yield sentence
        if not seen:
            raise InputError(f"{', '.join(map(str, corpora))}: no text")

    lm = estimate(sentences(), order, most_ngrams)
    save_lm(lm, output)
    size = f"{len(lm.probabilities) - 1:,} {unit} n-grams up to order {lm.tree.order}"
    say(f"{output}: {size}, from {seen.total():,} characters")
    if unknown := [f"{c} (U+{ord(c):04X}) {count:,}" for c, count in seen.most_common() if c not in info.alphabet]:
        say(f"{len(unknown)} characters that the model {model} cannot write: {', '.join(unknown[:30])}")
