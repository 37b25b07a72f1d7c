"""RESTCONF paths and queries: each is refused, or means the same when it is printed and read."""

from topofilter.model.errors import Error
from topofilter.model.schema import ROOT
from topofilter.restconf.fields import parse_fields
from topofilter.restconf.query import CONTENTS, DEFAULT_MODES, MAX_COUNT, PAGING, Query
from topofilter.restconf.reading import PARAMETERS
from topofilter.restconf.targets import format_url, node_at, parse_url
from topofilter.restconf.writing import PLACES, PLACING, placement

_ALLOWED = (*PARAMETERS, *PAGING, *PLACING, "filter")
_KEYS = ("1", "a%2Fb", "192.0.2.0%2F24", "2001:db8::1", "isis", "true")


def _urls(node, above):
    """A URL for each node of the schema that one of a few values can reach."""
    for child in node.children:
        count = len(child.keys) or child.kind == "leaf-list"
        for key in _KEYS:
            url = f"{above}/{child.member}" + ("=" + ",".join([key] * count) if count else "")
            try:
                parse_url(url)
            except Error:
                continue
            yield url
            yield from _urls(child, url)
            break


def seeds():
    queries = ["?fields=names(affinity/name;link);peer&depth=2&content=config&with-origin"]
    queries += ["/policy?limit=unbounded&offset=3&point=%2Ftopofilter:bridge%2Fpolicy%3Da"]
    queries += ["/policy=b?insert=after&point=%2Ftopofilter:bridge%2Fpolicy%3Da&with-defaults=trim"]
    urls = [*_urls(ROOT, ""), *(f"/topofilter:bridge{query}" for query in queries)]
    return [url.encode() for url in urls]


def run(data):
    url, _, text = data.decode(errors="surrogateescape").partition("?")
    try:
        path = parse_url(url)
    except Error as error:
        str(error).encode()
        return
    assert parse_url(format_url(path)) == path
    try:
        query = Query(text, _ALLOWED)
        query.choice("content", CONTENTS), query.flag("with-origin")
        query.bound("limit", MAX_COUNT), query.number("offset", 0, MAX_COUNT)
        query.choice("with-defaults", DEFAULT_MODES)
        if path:
            placement(path, query.choice("insert", PLACES), query.get("point"))
        if "fields" in query:
            assert parse_fields(query["fields"], node_at(path))
    except Error as error:
        str(error).encode()
