"""From the objects of one request or report to a filter, losing nothing."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import msgspec

from topofilter.model.bindings import Opaque, RouteExclusion, TopologyFilter
from topofilter.pcep.errors import PcepError
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import Object, Tlv
from topofilter.translate.clauses import Clauses, Groups, Source
from topofilter.translate.dialects import STANDARD, Carrier, Dialect, Dialects
from topofilter.translate.domains import ASSIGNED
from topofilter.translate.layouts import area_domain
from topofilter.translate.names import Names
from topofilter.translate.places import TOP_BIT, Place
from topofilter.translate.to_yang import filter_of

MAX_NOTES = 32

_FAIL = 0x01  # the XRO's F flag


class Decoded(msgspec.Struct, frozen=True):
    """A filter that was read.

    `objects` are those that counted. `unapplied` are those with a constraint that selecting by
    `filter` would not honour. It is `empty` if standard objects say nothing about the topology.
    """

    filter: TopologyFilter
    dialect: str
    notes: tuple[str, ...]
    objects: tuple[Object, ...]
    unapplied: tuple[Object, ...]
    empty: bool


class Opened(NamedTuple):
    """An object or a nested TLV, cut into its head and its items."""

    place: Place
    head: bytes
    items: tuple[Tlv, ...]

    @classmethod
    def of(cls, place: Place, reader: Reader) -> "Opened":
        return cls(place, reader.take(len(place.blank)), place.items(reader))


def decode_objects(
    objects: Iterable[Object],
    dialects: Dialects,
    names: Names,
    dialect: str | None = None,
    name: str = "",
) -> Decoded | None:
    """None if no object is of a class that carries filters. Raises PcepError."""
    relevant = [obj for obj in objects if obj.cls in dialects.classes]
    return Reading(relevant, dialects, dialect).decoded(name, names) if relevant else None


class Reading:
    """Reads objects into clauses. By offset, it remembers what it made of each item."""

    def __init__(self, objects: list[Object], dialects: Dialects, dialect: str | None) -> None:
        self._dialects = dialects
        self._notes: list[str] = []
        self._read: list[Object] = []
        self._unapplied: dict[int, Object] = {}
        self._first_offset: dict[Carrier | str, int] = {}
        self._opaque: list[Opaque] = []
        self.remarks: dict[int, str] = {}
        """Why an object or item did not count."""
        self.values: dict[int, Any] = {}
        """What an item that counted holds."""
        self.carried: dict[Carrier, list[Any]] = {}

        opened = self._open(objects)
        told = dialect is None or dialect == "auto"
        self.dialect = _tell(opened, dialects) if told else dialects[dialect or ""]
        for obj, content in opened:
            self._object = obj
            if content.place.name in self.dialect.places:
                self._read.append(obj)
                self._read_place(content)
            else:
                self._skip(obj, content.place, f"not part of {self.dialect.name}")
            if obj.ignored:
                self._notes.append(
                    f"byte {obj.offset}: the I flag says that the object was ignored"
                )

    def decoded(self, name: str, names: Names) -> Decoded:
        clauses = self._clauses()
        drafted = any(obj.cls in self._dialects.draft_classes for obj in self._read)
        notes = self._notes[:MAX_NOTES]
        if len(self._notes) > MAX_NOTES:
            notes.append(f"and {len(self._notes) - MAX_NOTES:,} more notes")
        return Decoded(
            filter=filter_of(name, clauses, self.dialect, names),
            dialect=self.dialect.name,
            notes=tuple(notes),
            objects=tuple(self._read),
            unapplied=tuple(self._unapplied.values()),
            empty=not (clauses or drafted or self._unapplied),
        )

    def _open(self, objects: list[Object]) -> list[tuple[Object, Opened]]:
        opened: dict[int, tuple[Object, Opened]] = {}
        for obj in objects:
            place = self._dialects.objects[obj.cls]
            if obj.type != place.object_type:
                self._skip(obj, place, f"of unknown type {obj.type}")
            elif obj.cls in opened:
                self._remark(obj.offset, place.title, "a repeat, and only the first counts")
            else:
                opened[obj.cls] = obj, Opened.of(place, obj.reader(place.title))
        return list(opened.values())

    def _skip(self, obj: Object, place: Place, reason: str) -> None:
        self._unapplied[id(obj)] = obj
        self._remark(obj.offset, place.title, f"{reason}, so the filter may be wider than was sent")

    def _remark(self, offset: int, title: str, reason: str) -> None:
        self.remarks[offset] = f"ignored: {reason}"
        self._notes.append(f"byte {offset}: the {title} is ignored: it is {reason}")

    def _read_place(self, content: Opened) -> None:
        place = content.place
        if place.name == "xro" and content.head[-1] & _FAIL:
            what = "the XRO's F flag, which excludes a failed path's resources"
            self._notes.append(f"byte {self._object.offset}: {what}, is no part of the filter")
        for carrier in self.dialect.words.get(place.name, ()):
            if mask := int.from_bytes(content.head[4 * carrier.word :][:4]):
                self.carried[carrier] = [Groups(mask)]
        for item in content.items:
            known = self.dialect.by_type.get((place.name, item.type))
            if known is None:
                self._keep(place, item)
                continue
            key = known.name if isinstance(known, Place) else known
            reader = Reader(item.value, item.offset + place.header_size, known.title)
            if key in self._first_offset and not (isinstance(known, Carrier) and known.repeats):
                self._remark(item.offset, known.title, "a repeat, and only the first counts")
            elif isinstance(known, Place):
                self._first_offset[key] = item.offset
                self._read_place(Opened.of(known, reader))
            elif known.without_protocol == "ignore" and not self._has_protocol():
                self._remark(item.offset, known.title, "not after a Source Protocol TLV")
            else:
                self._first_offset.setdefault(key, item.offset)
                self._read_item(place, item, known, reader)

    def _read_item(self, place: Place, item: Tlv, carrier: Carrier, reader: Reader) -> None:
        value = carrier.layout.read(reader)
        reader.end()
        if value is None:
            self._keep(place, item)
            return
        if isinstance(value, RouteExclusion) and item.type & TOP_BIT:
            value = msgspec.structs.replace(value, best_effort=True)
        elif place.name == "iro" and item.type & TOP_BIT:
            self._notes.append(f"byte {item.offset}: the L bit of the {carrier.title} is ignored")
        elif isinstance(value, Source) and value.domain and value.domain[0] not in ASSIGNED:
            self._unapplied[id(self._object)] = self._object
        self.values[item.offset] = value
        self.carried.setdefault(carrier, []).append(value)

    def _keep(self, place: Place, item: Tlv) -> None:
        name: Any = place.name
        kept = Opaque(index=0, place=name, type=item.type, value=item.value.hex())
        self._opaque.append(kept)
        what = f"{place.item_kind} {item.type} of the {place.title}"
        # A receiver goes on without an unknown TLV (RFC 5440 section 7.1), or a mere wish.
        wish = place.name == "xro" and item.type & TOP_BIT
        ignorable = wish or (place.framing == "tlv" and not place.parent)
        other, known = self._dialects.known.get((place.name, item.type), (None, None))
        if other and known and (place.name, item.type) not in self.dialect.by_type:
            what = f"{other.name}'s {known.title} is not part of {self.dialect.name}, so it"
            ignorable = False
        if not ignorable:
            self._unapplied[id(self._object)] = self._object
        self.remarks[item.offset] = "kept unread"
        self._notes.append(f"byte {item.offset}: {what} is kept unread, and selects nothing")

    def _has_protocol(self) -> bool:
        return any(carrier in self.carried for carrier in self.dialect.by_clause["protocol"])

    def _clauses(self) -> Clauses:
        clauses: Clauses = {"opaque": self._opaque} if self._opaque else {}
        for carrier in self.dialect.carriers:
            if carrier not in self.carried:
                continue
            if carrier.without_protocol == "error" and not self._has_protocol():
                reason = f"Protocol ID is absent, and the {carrier.title} needs it"
                raise PcepError(reason, self._first_offset[carrier], self._dialects.protocol_absent)
            clause, values = carrier.holds[0], list(dict.fromkeys(self.carried[carrier]))
            if carrier.layout.groups:
                mask = 0
                for groups in values:
                    mask |= groups.mask
                # RFC 3209 section 4.7.4: an empty mask lets every link pass.
                values = [Groups(mask)] if mask else []
            elif "protocol" in carrier.holds and len(values) == 1:
                clause = "protocol"
            elif isinstance(values[0], bytes):
                protocol = clauses["protocol"][0].protocol if "protocol" in clauses else None
                values = [Source(protocol, None, area_domain(values[0], protocol))]
            if values:
                clauses.setdefault(clause, []).extend(values)
        if exclusions := clauses.get("exclude/route-exclusion"):
            # One AS can come in two sizes.
            clauses["exclude/route-exclusion"] = list(dict.fromkeys(exclusions))
        return clauses


def _tell(opened: list[tuple[Object, Opened]], dialects: Dialects) -> Dialect:
    """The dialect that knows the most objects, then the most items. The plainest wins a tie."""
    places = {content.place.name for _, content in opened}
    items = {(content.place.name, item.type) for _, content in opened for item in content.items}

    def fit(dialect: Dialect) -> tuple[int, int, bool]:
        known = len(places & dialect.places.keys()), len(items & dialect.by_type.keys())
        return *known, dialect.main in places

    return max((dialects[STANDARD], *dialects), key=fit)
