"""mistara serve"""

import socket
import sys
import webbrowser
from itertools import count
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from mistara.base.errors import InputError, SettingsError
from mistara.cli import options
from mistara.cli.terminal import need_extra, say

_SHORTEST_TOKEN = 12


def serve(
    given: Annotated[
        str,
        typer.Argument(
            metavar="[DIR]", help="A folder of scans, a scan, a ZIP or a IIIF manifest. Corrections go beside it."
        ),
    ] = ".",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="With 0, any free one.")] = 8377,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Any but loopback needs --token.")] = "127.0.0.1",
    token: Annotated[
        str | None, typer.Option(envvar="MISTARA_TOKEN", help="A secret that every visitor must have.")
    ] = None,
    config: options.Configs = None,
) -> None:
    """Correct transcriptions in the browser.

    Example: mistara serve my-manuscript
    """
    need_extra("web", "fastapi", "uvicorn")
    import uvicorn

    from mistara.web.app import create_app
    from mistara.web.guard import LOOPBACK

    if host not in LOOPBACK and len(token or "") < _SHORTEST_TOKEN:
        raise SettingsError(
            f"--host {host} lets others in, so it needs a --token of {_SHORTEST_TOKEN} characters or more"
        )
    folder = _local(given)
    app = create_app(folder, token, tuple(config or ()))
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise SettingsError(
            f"cannot listen on {host} port {port}: {error.strerror}; choose another with --port"
        ) from error
    shown = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    url = f"http://{shown}:{listener.getsockname()[1]}/"
    say(f"Mistara is at {url}{' (add ?token=YOUR-TOKEN)' if token else ''} for {folder.resolve()}; Ctrl-C stops it")
    if sys.stdin.isatty() and sys.stderr.isatty():
        webbrowser.open(url + (f"?token={quote(token)}" if token else ""))
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


def _local(given: str) -> Path:
    """A manifest's URL becomes a folder of its name, with a copy of the manifest in it. So does a ZIP."""
    from mistara.base.files import write_whole
    from mistara.recognizer.io.archive import is_archive, unpack
    from mistara.recognizer.io.images import iiif
    from mistara.recognizer.io.names import MANIFEST
    from mistara.recognizer.io.page_source import SUFFIXES, page_sources_of

    if not iiif.is_url(given) and is_archive(path := Path(given)):
        if (folder := path.with_suffix("")).is_dir():
            say(f"{folder} is there already, so {path.name} is not unpacked again")
        else:
            unpack(path, folder)
        return folder
    if not iiif.is_url(given):
        if (path := Path(given)).is_file() or (not path.is_dir() and path.suffix.lower() in {".json", *SUFFIXES}):
            try:
                page_sources_of(path)
            except InputError as error:
                raise SettingsError(str(error)) from error
        return path
    content, name = iiif.fetch_manifest(given), iiif.url_parts(given)[-1]
    images = {canvas.cached for canvas in iiif.canvases_of(content, given)}
    for folder in (Path(name if number == 1 else f"{name} ({number})") for number in count(1)):
        if not folder.exists():
            write_whole(folder / (name + MANIFEST), content)
        held = iiif.read_manifest(copy) if (copy := folder / (name + MANIFEST)).is_file() else []
        if 2 * len(images.intersection(canvas.cached for canvas in held)) > len(images):
            break  # or else it is another library's manuscript of the same name
    return folder
