"""What `mistara train` was asked for, whatever the method."""

from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import SettingsError, unusable
from mistara.recognizer.model import DESCRIPTION


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    data: tuple[Path, ...]
    output: Path
    recipe: str | None = None
    """A shipped recipe's name, or a file."""
    dev: tuple[Path, ...] = ()
    start: Path | None = None
    """The model whose weights the run begins with."""
    minutes: float | None = None
    steps: int | None = None
    seed: int = 0
    resume: bool = False

    @property
    def seconds(self) -> float | None:
        return self.minutes and 60 * self.minutes

    def check_output(self, checkpoint: str) -> None:
        """Hours of training are never overwritten by a slip."""
        output = self.output
        if self.start and self.start.resolve() == output.resolve():
            raise SettingsError(f"{output}: -o must not be the model given with --from")
        if self.resume and not (output / checkpoint).is_file():
            raise unusable(output, f"no {checkpoint} to resume from")
        if not self.resume and ((output / DESCRIPTION).exists() or any(output.glob("*checkpoint.safetensors"))):
            raise SettingsError(f"{output}: holds a model or a run already; add --resume, or choose another folder")
