"""How a translation compares with its filter, and the words that say what changed."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from topofilter.model.bindings import Application, InfoSource, Opaque, RouteExclusion
from topofilter.model.errors import quoted
from topofilter.translate.clauses import OSPF, Algorithm, Link, Source
from topofilter.translate.domains import OSPF_AREA, describe_domain
from topofilter.translate.fields import PROTOCOLS

Fidelity = Literal["exact", "narrower", "wider"]

IGP = "topology-ref/igp-domain-identifier"
_TE = "topology-ref/te-topology-identifier"
_NODES = {
    "protocol": f"{IGP}/protocol-id",
    "mt-id": f"{IGP}/mt-id",
    "algorithm": f"{IGP}/algo-number",
    "path-algorithm": f"{IGP}/path-algo-number",
    "domain": f"{IGP}/domain",
    "provider-id": f"{_TE}/provider-id",
    "client-id": f"{_TE}/client-id",
    "topology-id": f"{_TE}/topology-id",
}
_SHOWN = 8


class Note(NamedTuple):
    """A clause that changed, and what that does to the topology."""

    effect: Fidelity
    text: str

    def __str__(self) -> str:
        return self.text if self.effect == "exact" else f"{self.text} ({self.effect})"


def fidelity_of(notes: Iterable[Note]) -> Fidelity:
    effects = {note.effect for note in notes}
    return "wider" if "wider" in effects else "narrower" if "narrower" in effects else "exact"


def subject(clause: str, values: list[object]) -> str:
    """The YANG node of a clause, and some of its values."""
    node, first = _NODES.get(clause, clause), values[0]
    if clause == "domain" and isinstance(first, Source) and first.domain:
        if first.protocol in OSPF and first.domain[0] == OSPF_AREA:
            node = f"{IGP}/division-id"
        return f"{node} {describe_domain(first.domain)}"
    more = f" and {len(values) - _SHOWN} more" if len(values) > _SHOWN else ""
    return f"{node} {', '.join(map(_describe, values[:_SHOWN]))}{more}"


def _describe(value: object) -> str:
    match value:
        case str():
            return quoted(value)
        case Link():
            return quoted(value.name)
        case Algorithm():
            return str(value.number)
        case Application():
            return f"{value.standard_id}/{value.user_defined_id}"
        case InfoSource():
            return f"[{value.source_id} {value.instance_id} {value.division_id}]"
        case Opaque():
            return f"{value.index} (type {value.type} in {value.place})"
        case RouteExclusion():
            return value.prefix or str(value.as_)
        case Source():
            known = PROTOCOLS.get(value.protocol or 0, f"protocol {value.protocol}")
            words = ["IS-IS" if value.any_level else known]
            words += [] if value.instance is None else [f"instance {value.instance}"]
            words += [describe_domain(value.domain)] if value.domain else []
            return f"[{', '.join(words)}]"
    return str(value)
