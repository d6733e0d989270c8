"""Runs the training that `mistara train` asks for, and tells how it goes. Importing it needs PyTorch."""

from collections import Counter
from pathlib import Path

from rich.progress import Progress

from mistara.base.files import write_whole
from mistara.cli.terminal import need_extra, progress_bar, say
from mistara.recognizer.model import methods_of
from mistara.train.core.fit import DevRates
from mistara.train.core.recipe import load_recipe
from mistara.train.core.request import Request
from mistara.train.core.writer import UNUSED_LINES
from mistara.train.ctc.run import train
from mistara.train.data.plan import Plan
from mistara.train.finetune.adapt import Verdict
from mistara.train.hmm.initial.origin import choose_beginning
from mistara.train.hmm.recipe import HmmRecipe, load_hmm_recipe
from mistara.train.hmm.run import train_hmm
from mistara.train.letters.run import train_letters

_NAMED = 20  # on the terminal; the file names them all


def run(request: Request, method: str) -> None:
    verdict = None
    with progress_bar() as progress:
        reporter = Reporter(progress, request.output)
        if method == "hmm":
            train_hmm(request, _hmm_recipe(request), reporter)
        elif method == "segmented":
            train_letters(request, reporter)
        else:
            verdict = train(request, load_recipe(request.recipe or ("adapt" if request.start else None)), reporter)
    if verdict:
        _tell(verdict)
    hint = "; read with --method hmm" if method == "hmm" and methods_of(request.output) != ["hmm"] else ""
    say(f"wrote the model {request.output}{hint}")


def _hmm_recipe(request: Request) -> HmmRecipe:
    recipe = load_hmm_recipe(request.recipe)
    if (beginning := choose_beginning(recipe, request.start)).origin == "gaussian":
        need_extra("hmm", "hmmlearn")
        return recipe
    is_new = beginning.scorer == "head" and not beginning.earlier
    return recipe if request.recipe or is_new else load_hmm_recipe("adapt")


def _tell(verdict: Verdict) -> None:
    lines = f"{verdict.lines} held-out line" if verdict.held_out else f"{verdict.lines} training line"
    say(f"on {lines}{'s' * (verdict.lines != 1)}, with the language model:")
    for name, rates in (("before", verdict.before), ("after", verdict.after)):
        say(f"  {name}: CER {rates.get('cer', 0):.1f}% strict, {rates.get('cer_plain', 0):.1f}% plain")
    if not verdict.held_out:
        say("there were too few lines to hold any out, so new lines will be read less well than this")
    if verdict.worse:
        say("training made it worse, so the new model reads as the old one does; give it more lines or more time")


class Reporter:
    """Tells the user how a run goes."""

    def __init__(self, progress: Progress, output: Path) -> None:
        self._progress, self._output = progress, output
        self._bar = progress.add_task("checking the lines", total=None)
        self._dev = ""
        self._loss: float | None = None

    def planned(self, plan: Plan) -> None:
        unusable, held_out = plan.intake.unusable, sum(map(len, plan.dev.values()))
        count = len({line.name for _, lines in plan.sources for line in lines})
        say(f"{count:,} lines to train on, {held_out:,} to measure on, {len(unusable):,} that cannot be used")
        named = [f"{name}: {reason}" for name, reason in unusable.items()]
        for line in named[:_NAMED]:
            say(f"  {line}")
        if len(named) > _NAMED:
            write_whole(self._output / UNUSED_LINES, "\n".join([*named, ""]).encode(errors="backslashreplace"))
            reasons = Counter(reason.partition(":")[0].partition(" needs")[0] for reason in unusable.values())
            summary = ", ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
            say(f"  {self._output / UNUSED_LINES} names them all: {summary}")
        if plan.intake.reordered:
            say(f"{len(plan.intake.reordered)} lines look the same in another order of their numbers or Latin words")
        if plan.new_characters:
            say(f"new characters: {', '.join(f'{c} (U+{ord(c):04X})' for c in plan.new_characters)}")

    def noted(self, message: str) -> None:
        say(message)

    def stepped(self, step: int, progress: float, loss: float) -> None:
        self._loss = loss if self._loss is None else 0.9 * self._loss + 0.1 * loss
        description = f"step {step}, loss {self._loss:.2f}{self._dev}"
        self._progress.update(self._bar, total=1, completed=progress, description=description)

    def checked(self, step: int, rates: DevRates) -> None:
        if rates:
            self._dev = f", dev CER {sum(each['cer'] for each in rates.values()) / len(rates):.1f}%"
            figures = (
                f"{each['cer']:.1f}% ({each.get('cer_plain', 0):.1f}% plain) on {name}" for name, each in rates.items()
            )
            say(f"step {step}: CER {', '.join(figures)}")
