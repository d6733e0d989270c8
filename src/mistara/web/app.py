"""The server: the routes, the page's own files, and errors as answers."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from mistara.base.errors import MistaraError
from mistara.base.version import VERSION
from mistara.web.folders import OpenFolders
from mistara.web.guard import guard
from mistara.web.routes import folder, jobs, page, text
from mistara.web.storage.workspace import ConflictError

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def create_app(root: Path, token: str | None = None, config: tuple[str, ...] = ()) -> FastAPI:
    open_folders = OpenFolders(root, config, trusted=not token)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        open_folders.close()

    # FastAPI's own pages of documentation load scripts from the network.
    app = FastAPI(title="Mistara", version=VERSION, docs_url=None, redoc_url=None, lifespan=lifespan)
    app.state.open_folders = open_folders
    app.middleware("http")(guard(token))
    for routes in (folder, page, jobs, text):
        app.include_router(routes.router, prefix="/api")

    @app.exception_handler(MistaraError)
    def refuse(_: Request, error: MistaraError) -> Response:
        return JSONResponse(
            {"detail": open_folders.top.workspace.shown(error)}, 409 if isinstance(error, ConflictError) else 400
        )

    @app.get("/", include_in_schema=False)
    @app.get("/static/{name}", include_in_schema=False)
    def static(name: str = "index.html") -> Response:
        if (path := next((path for path in _STATIC.iterdir() if path.name == name), None)) is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    return app
