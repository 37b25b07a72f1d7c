"""One request with its login, and the forms that replies take."""

from collections.abc import Collection, Mapping, Sequence
from http import HTTPStatus
from typing import NamedTuple

from aiohttp import hdrs, web

from topofilter.datastore.sessions import Session
from topofilter.datastore.store import Store
from topofilter.model.errors import Error, quoted
from topofilter.model.schema import OPERATIONS
from topofilter.restconf import errors, media
from topofilter.restconf.errors import Refusal
from topofilter.restconf.query import Query

READING = ("GET", "HEAD")
SAFE = (*READING, "OPTIONS")


class Exchange(NamedTuple):
    request: web.Request
    session: Session
    store: Store

    def query(self, allowed: Collection[str] = ()) -> Query:
        return Query(self.request.rel_url.raw_query_string, allowed)

    def authorize(self, operation: str) -> None:
        """RFC 8341 section 3.2.3: a method needs the right to its NETCONF operation."""
        name = operation if ":" in operation else f"ietf-netconf:{operation}"
        self.store.authorize(self.session, OPERATIONS.find(name))


def options(request: web.Request, methods: Sequence[str], why: str = "") -> web.Response | None:
    """The reply to OPTIONS, or None for another of the resource's `methods`."""
    headers = {"Allow": ", ".join(methods)} | (media.ACCEPT_PATCH if "PATCH" in methods else {})
    if request.method not in methods:
        message = (
            f"{why or quoted(request.method) + ' does not apply here'}; use {headers['Allow']}"
        )
        status = HTTPStatus.METHOD_NOT_ALLOWED
        raise Refusal(status, message, "operation-not-supported", headers=headers)
    return web.Response(headers=headers) if request.method == "OPTIONS" else None


def reply(
    media_type: str,
    body: bytes,
    status: int = HTTPStatus.OK,
    headers: Mapping[str, str] | None = None,
) -> web.Response:
    response = web.Response(body=body + b"\n", status=status, headers=headers)
    response.headers[hdrs.CONTENT_TYPE] = media_type
    response.headers[hdrs.VARY] = hdrs.ACCEPT
    return response


def error_reply(request: web.BaseRequest, error: Error) -> web.Response:
    media_type = media.preferred(request) or media.preferred(request, [media.XML_LIST])
    media_type = media.XML if media_type == media.XML_LIST else media_type or media.JSON
    document = errors.json_document if media.is_json(media_type) else errors.xml_document
    headers = error.headers if isinstance(error, Refusal) else None
    return reply(media_type, document(error), errors.status_of(error), headers)
