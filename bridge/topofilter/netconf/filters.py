"""A <filter>, of either type, applied to data or to an event."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from topofilter.datastore import subtree
from topofilter.datastore.events import Event
from topofilter.datastore.shaping import to_depth
from topofilter.datastore.views import View
from topofilter.datastore.writer import offloaded
from topofilter.datastore.xpath import XPath
from topofilter.model.errors import Error, quoted
from topofilter.model.printing import xml_members
from topofilter.model.schema import ROOT, Node
from topofilter.model.xml_reader import NETCONF, Element


class Expression(NamedTuple):
    text: str
    namespaces: Mapping[str, str]


Filter = subtree.Pattern | Expression | None


def read_filter(root: Node, element: Element | None) -> Filter:
    if element is None:
        return None

    def attribute(name: str) -> str | None:
        return element.get(name) or element.get(f"{{{NETCONF}}}{name}")

    kind, select = attribute("type"), attribute("select")
    if kind == "xpath" or (kind is None and select):
        if not select:
            info = {"bad-attribute": "select", "bad-element": "filter"}
            raise Error(
                "give the filter a select", "missing-attribute", info=info, layer="protocol"
            )
        return Expression(select, {prefix: uri for prefix, uri in element.nsmap.items() if prefix})
    if kind not in (None, "subtree"):
        message = f"a filter's type is subtree or xpath, not {quoted(kind)}"
        info = {"bad-attribute": "type", "bad-element": "filter"}
        raise Error(message, "bad-attribute", info=info, layer="protocol")
    return subtree.compile_filter(root, element)


async def filtered(
    xpath: XPath, view: Callable[[], View], filter_: Filter, depth: int | None, heavy: bool
) -> str:
    """What the filter selects, as XML."""

    def printed() -> str:
        if isinstance(filter_, subtree.Pattern):
            return xml_members(ROOT, subtree.select(ROOT, filter_, view(), depth))
        return xml_members(ROOT, to_depth(ROOT, None if filter_ else depth and depth + 1, view()))

    narrow = isinstance(filter_, subtree.Pattern) and subtree.is_narrow(filter_)
    document = await offloaded(heavy or not narrow, printed)
    if isinstance(filter_, Expression):
        return await xpath.select(*filter_, document, depth)
    return document


async def passes(xpath: XPath, event: Event, filter_: Filter) -> bool:
    if isinstance(filter_, Expression):
        return await xpath.matches(*filter_, event.content)
    assert event.node.parent
    content = {event.node.member: event.data}
    return filter_ is None or bool(subtree.select(event.node.parent, filter_, content))
