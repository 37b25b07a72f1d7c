"""Media types, and the choice among them: RFC 8040 section 5.2."""

from collections.abc import Sequence
from functools import lru_cache
from http import HTTPStatus

from aiohttp import hdrs, web

from topofilter.model.errors import quoted
from topofilter.restconf.errors import Refusal

JSON = "application/yang-data+json"
XML = "application/yang-data+xml"
XML_LIST = "application/yang-data+xml-list"
EVENT_STREAM = "text/event-stream"

DATA = (JSON, XML, "application/json", "application/xml", "text/xml")
LISTS = (JSON, XML_LIST, "application/json")
PATCHES = ("application/yang-patch+json", "application/yang-patch+xml")
ACCEPT_PATCH = {"Accept-Patch": ", ".join((JSON, XML, *PATCHES))}


def is_json(media_type: str) -> bool:
    return media_type.endswith("json")


def content_type(request: web.BaseRequest) -> str:
    return request.headers.get(hdrs.CONTENT_TYPE, "").partition(";")[0].strip().lower()


def preferred(request: web.BaseRequest, offers: Sequence[str] = DATA) -> str | None:
    """The offer that the client likes best. Between equals, its own body's encoding decides."""
    if content_type(request).endswith("xml"):
        offers = sorted(offers, key=is_json)
    accept = ",".join(request.headers.getall(hdrs.ACCEPT, ())).strip()
    return _best(accept or "*/*", tuple(offers))


def negotiate(request: web.BaseRequest, offers: Sequence[str] = DATA) -> str:
    if chosen := preferred(request, offers):
        return chosen
    asked = quoted(request.headers[hdrs.ACCEPT])
    message = f"this cannot be sent as {asked}; accept {' or '.join(offers[:2])}"
    raise Refusal(HTTPStatus.NOT_ACCEPTABLE, message)


@lru_cache(maxsize=64)
def _best(accept: str, offers: tuple[str, ...]) -> str | None:
    weights = dict(map(_weighted, accept.lower().split(",")))

    def rank(offer: str) -> tuple[float, int]:
        """RFC 9110 section 12.5.1: the most exact range gives the weight."""
        for vagueness, name in enumerate((offer, offer.partition("/")[0] + "/*", "*/*", "*")):
            if name in weights:
                return weights[name], -vagueness
        return 0, 0

    best = max(offers, key=rank)
    return best if rank(best)[0] > 0 else None


def _weighted(media_range: str) -> tuple[str, float]:
    name, *parameters = (part.strip() for part in media_range.split(";"))
    try:
        return name, next((float(p[2:]) for p in parameters if p.startswith("q=")), 1)
    except ValueError:
        return name, 1
