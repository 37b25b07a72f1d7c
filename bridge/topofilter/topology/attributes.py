"""The attributes that nodes and links are indexed by. Each gives an element's values."""

from collections.abc import Iterable

from topofilter.model.bindings import LearntFrom, Link, Node
from topofilter.topology.graph import address_key

IGPS = ("isis", "ospfv2", "ospfv3")
ALL_APPLICATIONS = "*"


def area_key(area: str) -> str:
    return area.replace(".", "").lower()


def node_name(node: Node) -> Iterable[str | None]:
    return (node.name,)


def router_id(node: Node) -> Iterable[int]:
    return map(address_key, node.router_id)


def as_number(node: Node) -> Iterable[int | None]:
    return (node.as_,)


def isis_area(node: Node) -> Iterable[str]:
    return map(area_key, node.isis_area)


def algorithm(node: Node) -> Iterable[int]:
    return (0, *node.algorithm)


def node_sid(node: Node) -> Iterable[int | None]:
    return (node.node_sid,)


def link_name(link: Link) -> Iterable[str | None]:
    return (link.name,)


def affinity(link: Link) -> Iterable[str]:
    return link.affinity


def application(link: Link) -> Iterable[str]:
    return [entry.name for entry in link.link_application] or (ALL_APPLICATIONS,)


def application_affinity(link: Link) -> Iterable[tuple[str, str]]:
    return [(entry.name, name) for entry in link.link_application for name in entry.affinity]


def local_address(link: Link) -> Iterable[int]:
    return [address_key(link.local_address)] if link.local_address else ()


def remote_address(link: Link) -> Iterable[int]:
    return [address_key(link.remote_address)] if link.remote_address else ()


def local_id(link: Link) -> Iterable[int | None]:
    return (link.local_id,)


def remote_id(link: Link) -> Iterable[int | None]:
    return (link.remote_id,)


def adjacency_sid(link: Link) -> Iterable[int | None]:
    return (link.adjacency_sid,)


def source(link: Link) -> Iterable[LearntFrom]:
    return link.learnt_from


def srlg(link: Link) -> Iterable[int]:
    return link.srlg


def mt_id(link: Link) -> Iterable[int]:
    return link.mt_id or (0,)


def nrp_id(link: Link) -> Iterable[int]:
    return link.nrp_id


def slice_id(link: Link) -> Iterable[int]:
    return (0, *link.slice_id)


def lacks_igp_metric(link: Link) -> Iterable[bool]:
    return (True,) if link.igp_metric is None else ()
