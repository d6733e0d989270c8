"""The one writer of model folders. A method brings its own networks, and the rest is alike for all."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from mistara.base.files import read_bytes, read_text, write_whole
from mistara.recognizer.methods.hmm.trunk import keep_trunk
from mistara.recognizer.model import CARD, DESCRIPTION, ModelInfo, write_info
from mistara.recognizer.trained_on import Record, write_record
from mistara.train.core.checkpoint import CHECKPOINT
from mistara.train.core.fit import DevRates

UNUSED_LINES = "unused-lines.txt"
_OF_A_RUN = (DESCRIPTION, CARD, UNUSED_LINES, f"*{CHECKPOINT}", ".*")


@dataclass(frozen=True, slots=True, kw_only=True)
class Trained:
    """What a run adds to a model."""

    method: str
    title: str
    """For the card."""
    steps: int
    sources: dict[str, str]
    """The name of each, and what it gave."""
    texts: Iterable[str]
    rates: DevRates
    earlier: Record | None
    """Of the network that the run began with."""
    replaces: Sequence[str]
    """Patterns of the files that do not come along from the model that the run began with."""


def write_model(folder: Path, start: Path | None, trained: Trained, write_own: Callable[[], ModelInfo]) -> None:
    """`write_own` writes the method's files. The description comes last, so that a folder that has one is whole."""
    for file in sorted(start.iterdir()) if start else ():
        if file.is_file() and not any(fnmatch(file.name, name) for name in (*_OF_A_RUN, *trained.replaces)):
            write_whole(folder / file.name, read_bytes(file))
    if start and trained.method == "ctc":
        keep_trunk(start, folder)
    info = write_own()
    write_record(folder, trained.method, trained.sources, trained.texts, trained.earlier)
    if not (folder / CARD).exists():  # its owner may have added to it
        write_whole(folder / CARD, _card(folder, start, trained))
    write_info(folder, info)


def _card(folder: Path, start: Path | None, trained: Trained) -> str:
    origin = f"from the model `{start.name}`, whose terms still apply" if start else "from scratch"
    lines = [f"# {folder.resolve().name}", "", f"{trained.title}, trained for {trained.steps} steps {origin}, on:", ""]
    lines += [*(f"- `{name}`: {given}" for name, given in trained.sources.items()), ""]
    lines += ["Before you share this model, add who made its data and on what terms.", ""]
    if trained.rates:
        lines += ["Its character error rate on dev lines, without a language model:", ""]
        lines += [*(f"- {Path(name).name}: {rates['cer']:.1f}%" for name, rates in trained.rates.items()), ""]
    if start and (start / CARD).is_file():
        lines += ["---", "", "The card of the model that it began as:", "", read_text(start / CARD)]
    return "\n".join(lines)
