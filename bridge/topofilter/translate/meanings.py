"""The values of fields and objects, in words."""

from topofilter.model.bindings import RouteExclusion, TopologyFilter
from topofilter.model.errors import printable, quoted
from topofilter.pcep.codepoints import MessageType, ObjectClass
from topofilter.pcep.errors import PcepError
from topofilter.pcep.objects import EndPoints, Rp, read_error
from topofilter.pcep.open import Open
from topofilter.pcep.route import read_route
from topofilter.pcep.stateful import Lsp, Srp
from topofilter.pcep.wire import Object
from topofilter.translate.clauses import ISIS, Source, bits
from topofilter.translate.dialects import Dialects
from topofilter.translate.domains import describe_domain
from topofilter.translate.fields import APPLICATIONS, ATTRIBUTES, DOMAIN_TYPES, PROTOCOLS, Field
from topofilter.translate.layouts import area_domain, format_address, mask_of
from topofilter.translate.names import Names

_TABLES = {
    "protocol": PROTOCOLS,
    "domain-type": DOMAIN_TYPES,
    "attribute": ATTRIBUTES,
    "application": APPLICATIONS,
}
_MESSAGES = "Open Keepalive PCReq PCRep PCNtf PCErr Close PCRpt PCUpd PCInitiate StartTLS"
_MESSAGE_TITLES = {int(MessageType[title.upper()]): title for title in _MESSAGES.split()}
_OBJECT_TITLES = {int(cls): cls.name.replace("_", "-") for cls in ObjectClass}


def message_title(message_type: int) -> str:
    return f"{_MESSAGE_TITLES.get(message_type, 'unknown')} message"


def object_title(cls: int) -> str:
    return f"{_OBJECT_TITLES.get(cls, 'unknown')} object"


def object_flags(obj: Object) -> str:
    binding = "P (binding)" if obj.mandatory else "P clear"
    return f"type {obj.type}, {binding}" + (", I (ignored)" if obj.ignored else "")


def of(field: Field, data: bytes, names: Names) -> str:
    if field.kind == "groups":
        groups = [_named(bit, names.affinity_name(bit), "bit-") for bit in bits(mask_of(data))]
        return f"group{'s' * (len(groups) > 1)} {', '.join(groups)}" if groups else "no groups"
    if field.kind == "address":
        return format_address(data)
    number = int.from_bytes(data)
    if field.kind == "reserved":
        return "not zero, and ignored" if number else ""
    if field.kind == "flags":
        return ", ".join(name for name, mask in field.flags if number & mask) or "none"
    if field.kind == "mt-id":
        return str(number & 0xFFF)
    if field.kind in _TABLES:
        return f"{number} ({_TABLES[field.kind].get(number, 'unassigned')})"
    if field.leaves == ("link-name",):
        return _named(number, names.link_name(number), "link-")
    if field.leaves == ("topology-id",):
        return _named(number, names.topology_name(number), "")
    return str(number)


def _named(number: int, name: str, prefix: str) -> str:
    return str(number) if name == f"{prefix}{number}" else f"{number} ({printable(name)})"


def of_domain(value: Source | RouteExclusion | bytes, filter: TopologyFilter) -> str:
    """The domain or area in what a layout has read."""
    if isinstance(value, RouteExclusion):
        return f"IS-IS area {value.isis_area}"
    if isinstance(value, Source):
        return describe_domain(value.domain) if value.domain else ""
    isis = filter.topology_ref.igp_domain_identifier.protocol_id == "isis"
    return describe_domain(area_domain(value, ISIS[0] if isis else None))


def other_object(obj: Object, dialects: Dialects) -> str:
    """The gist of an object that carries no filter."""
    try:
        match obj.cls:
            case ObjectClass.OPEN:
                flags = dialects.flags(Open.read(obj).others)
                if flags is None:
                    return "no TOPOLOGY-FILTER-CAPABILITY"
                return f"TOPOLOGY-FILTER-CAPABILITY: {' '.join(flags) or 'no flags'}"
            case ObjectClass.RP:
                return f"request {Rp.read(obj).request_id}"
            case ObjectClass.END_POINTS:
                return "from {} to {}".format(*EndPoints.read(obj))
            case ObjectClass.SRP:
                return f"SRP-ID {Srp.read(obj).srp_id}"
            case ObjectClass.LSP:
                lsp = Lsp.read(obj)
                return f"PLSP-ID {lsp.plsp_id}" + (f", {quoted(lsp.name)}" if lsp.name else "")
            case ObjectClass.ERO:
                hops = (hop.address if hop.label is None else hop.label for hop in read_route(obj))
                return "hops " + ", ".join("?" if hop is None else str(hop) for hop in hops)
            case ObjectClass.ERROR:
                code = read_error(obj)
                absent = " (Protocol ID is absent)" if code == dialects.protocol_absent else ""
                return f"error {code}{absent}"
    except PcepError as error:
        return f"not read: {error.reason}"
    return "no part of a filter"
