"""What a network must satisfy beyond its schema: RFC 8345 lets a link end nowhere."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from topofilter.model.errors import Error, quoted


def check_networks(document: Mapping[str, Any]) -> None:
    """Raise `Error` for a link to a missing node, or for two native networks."""
    networks = document.get("ietf-network:networks", {}).get("network", ())
    check_native(networks)
    for network in networks:
        nodes = {node["node-id"] for node in network.get("node", ())}
        for link in network.get("ietf-network-topology:link", ()):
            check_link(network["network-id"], link, nodes.__contains__)


def check_native(networks: Iterable[Mapping[str, Any]]) -> None:
    native = [quoted(n["network-id"]) for n in networks if n.get("topofilter-topology:native")]
    if len(native) > 1:
        raise Error(f"the networks {native[0]} and {native[1]} are both native; mark only one")


def check_link(network_id: str, link: Mapping[str, Any], has_node: Callable[[str], bool]) -> None:
    for end, leaf in (("source", "source-node"), ("destination", "dest-node")):
        node_id = link.get(end, {}).get(leaf)
        if node_id is not None and has_node(node_id):
            continue
        fault = f"has no {end}/{leaf}; give it one"
        if node_id is not None:
            fault = f"ends at the missing node {quoted(node_id)}; add the node or remove the link"
        message = f"link {quoted(link['link-id'])} of network {quoted(network_id)} {fault}"
        raise Error(message, "data-missing", app_tag="instance-required")
