"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Inputs = Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Images, or folders to search.", readable=False)]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")]
Model = Annotated[str, typer.Option("--model", "-m", metavar="MODEL", help="A shipped model, or a model folder.")]
Configs = Annotated[
    list[str] | None, typer.Option("--config", "-c", metavar="PRESET|FILE", help="Settings. Later ones override.")
]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Worker processes. By default, up to one a core.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that were edited or made elsewhere.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Decides every choice that is made by chance.")]
