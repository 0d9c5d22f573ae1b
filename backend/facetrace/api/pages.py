"""The front end's files, and the browsable OpenAPI page."""

import mimetypes
from importlib.resources import files

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import FileResponse, HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from facetrace.bundled import bundled_folder

_REVALIDATE = {"Cache-Control": "no-cache"}  # an upgrade must not leave old scripts in browsers
_DOCS_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>facetrace API</title>
<link rel="icon" href="/docs/files/favicon.png">
<link rel="stylesheet" href="/docs/files/swagger-ui.css">
<div id="api"></div>
<script src="/docs/files/swagger-ui-bundle.js"></script>
<script src="/docs/start.js"></script>
</html>
"""
_DOCS_SCRIPT = 'SwaggerUIBundle({url: "/openapi.json", dom_id: "#api", validatorUrl: null});\n'

router = APIRouter(include_in_schema=False)


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_REVALIDATE)
        return response


def add_pages(app: FastAPI) -> None:
    mimetypes.add_type("text/javascript", ".js")  # the Windows registry may say otherwise
    app.include_router(router)
    app.mount("/static", _Files(directory=bundled_folder("frontend")))
    app.mount("/docs/files", _Files(directory=str(files("fastapi_offline") / "static")))


@router.api_route("/", methods=["GET", "HEAD"])
async def front_page() -> Response:
    return FileResponse(bundled_folder("frontend") / "index.html", headers=_REVALIDATE)


@router.get("/docs")
async def docs_page() -> Response:
    return HTMLResponse(_DOCS_PAGE)


@router.get("/docs/start.js")
async def docs_script() -> Response:
    return Response(_DOCS_SCRIPT, media_type="text/javascript")
