"""What a network must satisfy beyond its schema: RFC 8345 lets a link end nowhere."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from topofilter.model.errors import Error, quoted
from topofilter.model.schema import find

NETWORK = find("/ietf-network:networks/network")
NODE = NETWORK.find("node")
LINK = NETWORK.find("ietf-network-topology:link")


def check_networks(document: Mapping[str, Any]) -> None:
    """Raise `Error` for a link to a missing node, or for two native networks."""
    networks = document.get("ietf-network:networks", {}).get("network", ())
    check_native(networks)
    for network in networks:
        nodes = {node["node-id"] for node in network.get(NODE.member, ())}
        for link in network.get(LINK.member, ()):
            check_link(network["network-id"], link, nodes.__contains__)


def check_native(networks: Iterable[Mapping[str, Any]]) -> None:
    native = [n["network-id"] for n in networks if n.get("topofilter-topology:native")]
    if len(native) > 1:
        both = f"{quoted(native[0])} and {quoted(native[1])}"
        message = f"the networks {both} are both native; mark only one"
        raise Error(message, "operation-failed", NETWORK.at(native[1]), app_tag="data-not-unique")


def check_link(network_id: str, link: Mapping[str, Any], has_node: Callable[[str], bool]) -> None:
    for end, leaf in (("source", "source-node"), ("destination", "dest-node")):
        node_id = link.get(end, {}).get(leaf)
        if node_id is not None and has_node(node_id):
            continue
        fault = f"has no {end}/{leaf}; give it one"
        if node_id is not None:
            fault = f"ends at the missing node {quoted(node_id)}; add the node or remove the link"
        path = LINK.at(network_id, link["link-id"])
        message = f"link {quoted(link['link-id'])} {fault}"
        raise Error(message, "data-missing", path)
