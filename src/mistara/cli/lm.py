"""mistara lm"""

import json
import math
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mistara.base.errors import SettingsError
from mistara.cli.options import Configs, Encoding, Model, Overwrite
from mistara.cli.terminal import say

app = typer.Typer(no_args_is_help=True, help="Make, measure, mix and tune language models.", rich_markup_mode=None)

_SMALL_CORPUS = 200_000  # characters
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="ARPA, or NAME.mlm, which opens faster.")]
Lm = Annotated[str, typer.Argument(metavar="LM", help="A file, or a language of the recogniser, such as classical.")]
Bare = Annotated[bool, typer.Option("--bare", help="Drop punctuation, hamza on alef, and the dots of final yeh.")]


class UnitChoice(StrEnum):
    char = "char"
    ligature = "ligature"
    word = "word"


@app.command()
def train(
    corpora: Annotated[
        list[Path], typer.Argument(metavar="CORPUS...", help="Text, DOCX, TEI, ALTO, PAGE or mARkdown, or folders.")
    ],
    output: Output,
    unit: Annotated[UnitChoice, typer.Option(help="What the model predicts.")] = UnitChoice.char,
    order: Annotated[
        int | None, typer.Option(min=1, max=10, metavar="N", help="The longest n-gram. By unit: 6, 4 or 3.")
    ] = None,
    most_ngrams: Annotated[int | None, typer.Option(min=1, metavar="N", help="Prune to this many n-grams.")] = None,
    bare: Bare = False,
    memory: Annotated[
        float | None, typer.Option(min=0.001, max=1e6, metavar="GB", help="Refuse a corpus that needs more.")
    ] = None,
    model: Model = "arabic",
    overwrite: Overwrite = False,
    encoding: Encoding = None,
) -> None:
    """Estimate an n-gram model from a corpus, normalised as the text of the recogniser -m is.

    Example: mistara lm train editions -o mine.arpa
    """
    from mistara.lm.io.store import save_lm
    from mistara.lm.ngram.kneser_ney import estimate
    from mistara.lm.ngram.memory import machine_memory, too_large
    from mistara.recognizer.model import find_model, read_info
    from mistara.train.lm.sources import ORDERS, Census, sentences

    _check_output(output, corpora, overwrite)
    info, census, most = read_info(find_model(model)), Census(), int(1e9 * memory) if memory else machine_memory()
    text = sentences(corpora, info.text_rule, bare, census, most)
    try:
        lm = estimate(text, order or ORDERS[unit], most_ngrams, unit.value, most)
        save_lm(lm, output)
    except MemoryError as error:
        raise too_large(most) from error
    size, seen = f"{len(lm.probabilities) - 1:,} {unit} n-grams up to order {lm.tree.order}", census.characters
    say(f"{output}: {size}, from {seen.total():,} characters")
    if seen.total() < _SMALL_CORPUS and info.languages:
        say(f"so little text reads best over the recogniser's own: mistara lm mix {model} CORPUS -o FILE -m {model}")
    if census.passed_over:
        say(f"passed over {len(census.passed_over)} files of other kinds, such as {census.passed_over[0]}")
    if unknown := [f"{c} (U+{ord(c):04X}) {count:,}" for c, count in seen.most_common() if c not in info.alphabet]:
        say(f"{len(unknown)} characters that the model {model} cannot write: {', '.join(unknown[:30])}")


@app.command()
def score(
    lm: Lm,
    texts: Annotated[list[Path], typer.Argument(metavar="TEXT...", help="Text that the model was not made from.")],
    bare: Bare = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    model: Model = "arabic",
    encoding: Encoding = None,
) -> None:
    """Measure how well a language model predicts a text: its perplexity, and the units that it has not seen.

    Example: mistara lm score mine.arpa chapter.txt
    """
    from mistara.lm.io.store import is_kenlm_binary, load_lm
    from mistara.lm.ngram.perplexity import perplexity_of
    from mistara.lm.ngram.stripping import is_bare
    from mistara.lm.text.units import split
    from mistara.recognizer.decode.decoders import open_binary
    from mistara.recognizer.model import find_model, read_info
    from mistara.train.lm.sources import find_source, sentences

    info = read_info(folder := find_model(model))
    path = find_source(lm, folder, info)
    opened = open_binary(path) if is_kenlm_binary(path) else load_lm(path)
    bare = bare or (path != Path(lm) and is_bare(opened.vocabulary))
    units = (split(sentence, opened.unit) for sentence in sentences(texts, info.text_rule, bare))
    found = perplexity_of(opened.scores, opened.vocabulary, units)
    unknown, commonest = found.unknown.total(), dict(found.unknown.most_common(10))
    if as_json:
        figures = {"perplexity": found.perplexity, "perplexity_of_known": found.perplexity_of_known}
        counts = {"unit": opened.unit, "units": found.units, "unknown": unknown, "commonest_unknown": commonest}
        print(json.dumps(figures | counts, ensure_ascii=False))
        return
    print(f"perplexity {found.perplexity:.3f}, or {found.perplexity_of_known:.3f} without unknown units")
    print(f"unknown {unknown:,} of {found.units:,} {opened.unit} units ({100 * unknown / found.units:.2f}%)")
    if commonest:
        print("commonest:", ", ".join(f"{name} {count:,}" for name, count in commonest.items()))


@app.command()
def mix(
    parts: Annotated[
        list[str],
        typer.Argument(
            metavar="PART...", help="Language models, corpora, languages of the recogniser, or its own name for all."
        ),
    ],
    output: Output,
    sample: Annotated[
        list[Path] | None,
        typer.Option(metavar="TEXT", help="Text to fit the shares on. By default, a part of the corpora."),
    ] = None,
    shares: Annotated[str | None, typer.Option(metavar="0.7,0.3", help="Set the shares instead.")] = None,
    model: Model = "arabic",
    overwrite: Overwrite = False,
    encoding: Encoding = None,
) -> None:
    """Mix language models and corpora into one model, such as your own texts over a shipped language.

    Example: mistara lm mix classical my-texts -o mine.mlm
    """
    from mistara.lm.io.store import save_lm
    from mistara.recognizer.model import find_model, read_info
    from mistara.train.lm.mixing import mix_sources
    from mistara.train.lm.sources import find_source, own_languages

    info = read_info(folder := find_model(model))
    named = [name for name in parts if name != model or (Path(name).exists() and Path(name) != folder)]
    sources = {name: find_source(name, folder, info) for name in named}
    general = {each.name for each in info.languages if not each.needs and named != parts} - sources.keys()
    optional = {name: path for name, path in own_languages(folder, info).items() if name in general}
    if len(sources := optional | sources) < 2:
        raise SettingsError("give at least two different parts to mix")
    _check_output(output, [*sources.values(), *(sample or [])], overwrite)
    mixed = mix_sources(sources, info.text_rule, sample or [], _shares(shares, list(sources)), list(optional))
    save_lm(mixed.model, output)
    alone, together = mixed.perplexities or ({}, None)
    for name, share in mixed.shares.items():
        say(f"{name}: share {share:.3f}" + (f", perplexity {alone[name]:.2f}" if alone else ""))
    size = f"{len(mixed.model.probabilities) - 1:,} {mixed.model.unit} n-grams up to order {mixed.model.tree.order}"
    say(f"{output}: {size}" + (f", perplexity {together:.2f}" if together else ""))


@app.command()
def tune(
    lm: Lm,
    data: Annotated[list[Path], typer.Argument(metavar="DATA...", help="Transcribed lines or pages, as for train.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, the model's own file.")
    ] = None,
    model: Model = "arabic",
    configs: Configs = None,
    overwrite: Overwrite = False,
    encoding: Encoding = None,
) -> None:
    """Find the weight and the bonus with which a language model reads some lines best, and store them in it.

    Example: mistara lm tune mine.mlm corrected-pages
    """
    from dataclasses import replace

    from mistara.lm.io.store import is_kenlm_binary, is_lm, load_ngrams, save_lm
    from mistara.recognizer.config import ONE_VIEW, load_config
    from mistara.recognizer.model import find_model, read_info
    from mistara.train.lm import tuning as lm_tuning
    from mistara.train.lm.sources import find_source

    info = read_info(folder := find_model(model))
    path = find_source(lm, folder, info)
    is_binary = is_kenlm_binary(path)
    if output is None and not is_binary and (path != Path(lm) or not (overwrite or is_lm(path))):
        raise SettingsError(f"{lm}: is not a file that `mistara lm` made for you; give -o FILE for the tuned copy")
    if output:
        _check_output(output, data, overwrite)
    tuned = lm_tuning.tune(path, data, folder, info, load_config([ONE_VIEW, *(configs or [])]))
    say(f"CER on {tuned.lines} lines: {tuned.unguided:.2f} without the language model, {tuned.before:.2f} with it")
    found = tuned.tuning and f"weight {tuned.tuning.weight} and bonus {tuned.tuning.bonus} give {tuned.after:.2f}"
    say(found or "no other weight and bonus read these lines better")
    if is_binary:
        if tuned.tuning:
            say("a KenLM binary file cannot store them; save these settings, and give them with -c")
            print(f"[search]\nweight = {tuned.tuning.weight}\nbonus = {tuned.tuning.bonus}")
    elif tuned.tuning or output:
        ngrams = load_ngrams(path)
        save_lm(replace(ngrams, tuning=tuned.tuning or ngrams.tuning), output or path)
        say(f"{output or path}: saved")


def _check_output(output: Path, inputs: Iterable[Path], overwrite: bool) -> None:
    from mistara.lm.io.store import is_lm

    if output.resolve() in {path.resolve() for path in inputs}:
        raise SettingsError(f"{output}: -o is one of the inputs")
    if output.exists() and not (overwrite or is_lm(output)):
        raise SettingsError(f"{output}: exists and is no language model of Mistara's; add --overwrite to replace it")


def _shares(given: str | None, names: list[str]) -> list[float]:
    if given is None:
        return []
    try:
        shares = [float(share) for share in given.split(",")]
    except ValueError:
        shares = []
    if len(shares) != len(names) or not all(0 < share < math.inf for share in shares):
        raise SettingsError(f"--shares is {given!r}, and must be a number above 0 for each of {', '.join(names)}")
    return shares
