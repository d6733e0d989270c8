"""mistara serve"""

import socket
import sys
import webbrowser
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from mistara.base.errors import SettingsError
from mistara.cli import options
from mistara.cli.terminal import need_extra, say

_SHORTEST_TOKEN = 12


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The scans. Corrections are saved beside them.")
    ] = Path(),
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
    if folder.exists() and not folder.is_dir():
        raise SettingsError(f"{folder}: not a folder")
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
