"""What a configured path should tell its peer, or why it cannot."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from topofilter.model import bindings
from topofilter.model.errors import Error, printable
from topofilter.pcep.codepoints import MetricType, ObjectClass, SetupType
from topofilter.pcep.messages import in_order
from topofilter.pcep.objects import Bandwidth, EndPoints, Metric
from topofilter.pcep.route import Route
from topofilter.pcep.wire import MAX_LENGTH, Object, pack
from topofilter.speaker.agreement import Agreement
from topofilter.speaker.filters import Filters, ref_of
from topofilter.topology.request import Constraint
from topofilter.topology.request import Metric as MetricName
from topofilter.translate.encoder import Translation

Status = Literal[
    "no-session", "pending", "computed", "installed", "no-path", "wider", "invalid", "failed"
]

METRICS: dict[MetricName, int] = {
    "te": MetricType.TE,
    "igp": MetricType.IGP,
    "delay": MetricType.DELAY,
    "hops": MetricType.HOP_COUNT,
}

# These drafts define their objects for PCReq and PCRep alone. In other messages a peer may
# drop them without a word, whatever the P flag says (RFC 9753 section 3).
_STATELESS_DIALECTS = ("xpbs-05", "xpbs-02")
_MAX_FILTER_SIZE = MAX_LENGTH - 4096
"""Leaves room in the message for the route and the other objects."""


class Option(NamedTuple):
    """One way to state a path's filter. A set that does not merge gives one for each member."""

    name: str = ""
    objects: tuple[Object, ...] = ()
    fidelity: str | None = None
    notes: tuple[str, ...] = ()


class Progress(NamedTuple):
    status: Status
    notes: tuple[str, ...] = ()
    route: Route = ()
    cost: int | None = None
    option: int = 0
    ignored: tuple[int, ...] = ()
    """The classes of the filter's objects that the PCE has marked as ignored."""


class Intent(NamedTuple):
    """`agreement` is that of the session that it is meant for."""

    path: bindings.Path
    constraint: Constraint | None
    agreement: Agreement | None
    allow_wider: bool
    options: tuple[Option, ...] = (Option(),)
    obstacle: Progress | None = None

    @property
    def ends(self) -> EndPoints:
        return EndPoints(self.path.source, self.path.destination)

    @property
    def setup_type(self) -> int:
        return SetupType.SR_MPLS if self.path.setup_type == "sr-mpls" else SetupType.RSVP_TE

    @property
    def color(self) -> int | None:
        return self.path.color if self.agreement and self.agreement.color else None

    def attributes(self, option: int) -> tuple[Object, ...]:
        """The objects that state the filter and the other constraints."""
        path, objects = self.path, list(self.options[option].objects)
        metric = METRICS[path.metric or "te"]
        if path.bandwidth:
            objects.append(Bandwidth(path.bandwidth / 8).to_object())
        if path.metric or len(self.options) > 1:
            objects.append(Metric(metric, computed=True).to_object(mandatory=bool(path.metric)))
        if path.max_cost is not None:
            objects.append(Metric(metric, path.max_cost, bound=True).to_object(mandatory=True))
        return tuple(in_order(objects))

    def carries(self, classes: frozenset[int]) -> bool:
        return any(obj.cls in classes for obj in self.options[0].objects)

    def signal(self) -> tuple[object, ...]:
        """Equal for two intents that put the same bytes on the wire."""
        attributes = map(self.attributes, range(len(self.options)))
        return self.ends, self.setup_type, self.color, *attributes


def translations(
    path: bindings.Path, peer: bindings.Peer, agreement: Agreement | None, filters: Filters
) -> tuple[Translation, ...]:
    """Without a session, as if the peer had every capability of its dialect. Raises Error."""
    ref = ref_of(path)
    if ref is None:
        return ()
    setting: str = peer.dialect
    if stateless_only(path, peer):
        setting = "standard"
    elif setting == "auto" and agreement is None:
        setting = "wg-01"
    sr_algorithm = path.setup_type == "sr-mpls" and (agreement is None or agreement.sr_algorithm)
    flags = agreement.flags if agreement else None
    dialect = filters.dialects.for_peer(setting, flags, sr_algorithm)
    found = filters.translate(ref, dialect)
    if (size := max(len(pack(each.objects)) for each in found)) > _MAX_FILTER_SIZE:
        raise Error(f"its objects take {size:,} bytes, and a message has {_MAX_FILTER_SIZE:,}")
    return found


def stateless_only(path: bindings.Path, peer: bindings.Peer) -> str | None:
    """Why the peer's own dialect cannot be used for this path, if so."""
    if path.mode == "request" or peer.dialect not in _STATELESS_DIALECTS:
        return None
    return f"{peer.dialect} is for requests only, so mode {path.mode} has the standard carriers"


def intend(
    path: bindings.Path, peer: bindings.Peer, agreement: Agreement | None, filters: Filters
) -> Intent:
    intent = Intent(path, filters.constraint(ref_of(path)), agreement, peer.allow_wider)
    if agreement or peer.dialect != "auto":
        try:
            found = translations(path, peer, agreement, filters)
        except Error as error:
            return intent._replace(obstacle=Progress("invalid", (printable(error.message),)))
        if found:
            options: Iterable[Option] = (
                Option(t.name, t.objects, t.fidelity, t.notes) for t in found
            )
            plain = agreement and agreement.flags is None and peer.dialect in ("auto", "standard")
            if plain and path.mode == "initiate":
                options = map(_without_xro, options)
            intent = intent._replace(options=tuple(options))
    return intent._replace(obstacle=_obstacle(intent, peer))


def _without_xro(option: Option) -> Option:
    """No capability says whether a PCC reads an XRO, and FRR stops reading when it meets one."""
    objects = tuple(obj for obj in option.objects if obj.cls != ObjectClass.XRO)
    if objects == option.objects:
        return option
    note = "the route keeps to the exclusions, but this PCC is not sent their XRO"
    return option._replace(objects=objects, notes=(*option.notes, note))


def _obstacle(intent: Intent, peer: bindings.Peer) -> Progress | None:
    path, agreement = intent.path, intent.agreement
    if agreement is None:
        return Progress("no-session")
    needs = {
        f"setup-type {path.setup_type}": intent.setup_type in agreement.setup_types,
        "updates (RFC 8231)": path.mode == "request" or agreement.update,
        "PCE-initiated LSPs (RFC 8281)": path.mode != "initiate" or agreement.initiate,
    }
    for feature, present in needs.items():
        if not present:
            return Progress("failed", (f"the peer does not advertise {feature}",))
    for index, option in enumerate(intent.options):
        if option.fidelity == "wider" and not peer.allow_wider:
            why = stateless_only(path, peer) or "the peer cannot be told the whole filter"
            note = f"not signalled: {why}; change the filter, or set allow-wider on the peer"
            return Progress("wider", (note,), option=index)
    return None
