"""The `mistara` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import atexit
import errno
import gc
import os
import sys
from typing import Annotated

import typer

from mistara.base.errors import MistaraError, SettingsError
from mistara.base.version import VERSION
from mistara.cli import editions, evaluate, export, lm, pages, serve, train
from mistara.cli.terminal import complain, use_utf8

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(pages.transcribe)
app.command()(pages.prepare)
app.command()(pages.segment)
app.command()(export.export)
app.command()(serve.serve)
app.command()(train.train)
app.command()(train.synth)
app.command("eval")(evaluate.evaluate)
app.command()(evaluate.compare)
app.command()(editions.align)
app.command()(editions.search)
app.add_typer(lm.app, name="lm")


@app.command()
def models() -> None:
    """List the shipped models, their languages and their cards.

    Example: mistara models
    """
    from mistara.recognizer.model import CARD, SHIPPED, read_info, shipped_models

    for name in shipped_models():
        info, size = read_info(SHIPPED / name), sum(path.stat().st_size for path in (SHIPPED / name).iterdir())
        print(f"{name}: {info.summary}")
        print(f"  {len(info.alphabet)} characters, {info.direction}, {size / 1e6:.0f} MB")
        print(f"  languages: {', '.join(language.name for language in info.languages) or 'none'}")
        print(f"  data and terms: {SHIPPED / name / CARD}")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mistara {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show tracebacks. It may stand after the command too.")
    ] = False,
) -> None:
    """Transcribe cursive and calligraphic pages.

    Exit status: 0 when all was done, 1 when some input failed and the rest were done, 2 for a wrong call.
    """


def main() -> None:
    use_utf8()
    gc.set_threshold(50_000)  # by default, loading libraries or a long manifest spends much of its time collecting
    atexit.register(gc.freeze)  # or Python would look through all of those objects once more as it ends
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and our matrices are tiny
    arguments = sys.argv[1:]
    options = arguments[: arguments.index("--")] if "--" in arguments else arguments
    if debug := "--debug" in options:
        arguments.remove("--debug")
    try:
        try:
            app(arguments, prog_name="mistara", obj=debug)
        finally:
            sys.stdout.flush()
    except Exception as error:
        if debug:
            raise
        if isinstance(error, OSError) and error.errno == errno.ENOSPC and not error.filename:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try once more as it ends
            complain("the output cannot be written: no space left on device")
        elif not isinstance(error, BrokenPipeError):
            ours = isinstance(error, MistaraError)
            complain(error if ours else f"a fault in Mistara ({type(error).__name__}: {error}); --debug shows where")
        sys.exit(2 if isinstance(error, SettingsError) else 1)
