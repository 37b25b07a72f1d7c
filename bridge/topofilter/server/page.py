"""Serves the files of the live page. The page itself reads only through RESTCONF."""

from functools import partial
from pathlib import Path

from aiohttp import web

from topofilter.datastore.sessions import Session
from topofilter.restconf.server import RestconfServer

_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# With trusted types required and none allowed, no script can turn a name into markup.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def register(restconf: RestconfServer) -> None:
    for file in _STATIC.iterdir():
        if file.suffix in _TYPES:
            path = "/" if file.name == "index.html" else f"/static/{file.name}"
            restconf.add_route(path, partial(_send, file.read_bytes(), _TYPES[file.suffix]))


async def _send(
    body: bytes, content_type: str, request: web.Request, session: Session | None
) -> web.Response:
    return web.Response(body=body, content_type=content_type, charset="utf-8", headers=_HEADERS)
