"""Reads configuration and state from a server."""

from collections.abc import Collection

from topofilter.client.connection import Connection
from topofilter.client.nodes import (
    BRIDGE,
    FILTER,
    FILTER_SET,
    FILTER_SETS,
    FILTERS,
    NAMES,
    NETWORKS,
)
from topofilter.model.errors import Error
from topofilter.model.schema import MODULES, ROOT, Data, Node
from topofilter.model.xml_reader import Element, XmlReader


def subtree(nodes: Collection[Node], parent: Node = ROOT) -> str:
    """The subtree filter that selects `nodes` whole."""
    text = ""
    for child in parent.children:
        if any(child in node.lineage() for node in nodes):
            inner = "" if child in nodes else subtree(nodes, child)
            namespace = MODULES[child.module].namespace
            text += f'<{child.name} xmlns="{namespace}">{inner}</{child.name}>'
    return text


def configuration(connection: Connection, nodes: Collection[Node]) -> Data:
    """What running has of `nodes`. An unknown node is an error: a filter is wider without it."""
    reply = connection.get_config(subtree(nodes))
    try:
        return XmlReader(lenient=True).members(ROOT, reply)
    except Error as error:
        error.place = None
        raise


def pull(connection: Connection, *, everything: bool = False) -> Data:
    """The filters, the sets and their names; or the networks and all of the bridge too."""
    if not connection.is_bridge:
        return configuration(connection, [FILTERS, FILTER_SETS])
    nodes = [NETWORKS, BRIDGE] if everything else [FILTERS, FILTER_SETS, NAMES]
    return configuration(connection, nodes)


def filters_and_sets(connection: Connection) -> tuple[list[Data], list[Data]]:
    networks = configuration(connection, [FILTERS, FILTER_SETS]).get(NETWORKS.member, {})
    filters, sets = networks.get(FILTERS.member, {}), networks.get(FILTER_SETS.member, {})
    return filters.get(FILTER.member, []), sets.get(FILTER_SET.member, [])


def bridge_entries(connection: Connection, node: Node) -> list[Data]:
    """The entries of one of the bridge's lists, with their state."""
    if not connection.is_bridge:
        raise Error(f"only a topofilter bridge has {node.name} entries; try `show filters`")
    elements = connection.get(subtree([node])).iterfind(f"{BRIDGE.tag}/{node.tag}")
    return [_with_state(node, element) for element in elements]


def _with_state(node: Node, element: Element) -> Data:
    reader = XmlReader(lenient=True)
    data = reader.members(node, element)
    for child in node.children:
        if child.state and not node.state:
            items = [reader.item(child, item) for item in element.iterfind(child.tag)]
            if items:
                data[child.member] = items if child.kind in ("list", "leaf-list") else items[0]
    return node.in_order(data)
