"""PCEP objects field by field: offset, bytes, meaning and YANG node."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import msgspec

from topofilter.model.bindings import TopologyFilter
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import HEADER_SIZE, Message, Object, Tlv, read_objects
from topofilter.translate import meanings
from topofilter.translate.decoder import Opened, Reading
from topofilter.translate.dialects import Carrier, Dialects
from topofilter.translate.encoder import Translation
from topofilter.translate.fields import Field
from topofilter.translate.names import Names
from topofilter.translate.places import TOP_BIT, Place
from topofilter.translate.to_yang import filter_of


class Row(NamedTuple):
    """One field. `depth` is 0 in an object, 1 in a TLV or subobject, and 2 in a sub-TLV."""

    offset: int
    data: bytes
    depth: int
    part: str
    name: str
    meaning: str
    node: str = ""
    first: bool = False  # of its part


def explain_translation(translation: Translation, dialects: Dialects, names: Names) -> list[Row]:
    data = bytes(translation)
    return explain(data, read_objects(Reader(data)), dialects, names, translation.dialect)


def explain_header(data: bytes, message: Message) -> list[Row]:
    at, part = message.offset, meanings.message_title(message.type)
    version, kind, length = data[at : at + 1], data[at + 1 : at + 2], data[at + 2 : at + 4]
    return [
        Row(at, version, 0, part, "Version, Flags", "version 1", first=True),
        Row(at + 1, kind, 0, part, "Message-Type", str(message.type)),
        Row(at + 2, length, 0, part, "Message-Length", str(int.from_bytes(length))),
    ]


def explain(
    data: bytes, objects: Sequence[Object], dialects: Dialects, names: Names, dialect: str | None
) -> list[Row]:
    """Rows that cover every byte of one entry's objects, which were read from `data`."""
    explainer = _Explainer(data, objects, dialects, names, dialect)
    for obj in objects:
        explainer.add_object(obj)
    return explainer.rows


class _Explainer:
    def __init__(
        self,
        data: bytes,
        objects: Sequence[Object],
        dialects: Dialects,
        names: Names,
        dialect: str | None,
    ) -> None:
        self._data, self._dialects, self._names = data, dialects, names
        self._reading = Reading(
            [o for o in objects if o.cls in dialects.classes], dialects, dialect
        )
        self._filter = self._reading.decoded("", names).filter
        self._leaves = leaves_of(self._filter)
        self._at, self._depth, self._part, self._first = 0, 0, "", False
        self.rows: list[Row] = []

    def _start(self, offset: int, depth: int, part: str) -> None:
        self._at, self._depth, self._part, self._first = offset, depth, part, True

    def _add(self, size: int, name: str, meaning: object, node: str = "") -> None:
        if size > 0:
            data = self._data[self._at : self._at + size]
            row = Row(
                self._at, data, self._depth, self._part, name, str(meaning), node, self._first
            )
            self.rows.append(row)
            self._at, self._first = self._at + size, False

    def add_object(self, obj: Object) -> None:
        place = self._dialects.objects.get(obj.cls)
        self._start(obj.offset, 0, place.title if place else meanings.object_title(obj.cls))
        self._add(1, "Object-Class", obj.cls)
        self._add(1, "Object-Type, Flags", meanings.object_flags(obj))
        self._add(2, "Object Length", HEADER_SIZE + len(obj.body))
        if place is None:
            self._add(len(obj.body), "Body", meanings.other_object(obj, self._dialects))
        elif remark := self._reading.remarks.get(obj.offset):
            self._add(len(obj.body), "Body", remark)
        else:
            self._add_place(place, obj.body)

    def _add_place(self, place: Place, body: bytes) -> None:
        end, depth = self._at + len(body), self._depth + 1
        items = Opened.of(place, Reader(body, self._at)).items
        words = {c.word: c for c in self._reading.dialect.words.get(place.name, ())}
        for position, field in enumerate(place.head):
            data = self._data[self._at : self._at + field.size]
            node = self._mask_node(words[position]) if position in words and any(data) else ""
            self._add(field.size, field.name, meanings.of(field, data, self._names), node)
        for item, after in zip(items, [*(item.offset for item in items[1:]), end], strict=False):
            self._add_item(place, item, depth)
            self._add(after - self._at, "Padding", "")

    def _add_item(self, place: Place, item: Tlv, depth: int) -> None:
        known = self._reading.dialect.by_type.get((place.name, item.type))
        self._start(item.offset, depth, known.title if known else f"unknown {place.item_kind}")
        size = place.header_size // 2
        if place.framing == "subobject" and item.type & TOP_BIT:
            flag = "X (best effort)" if place.name == "xro" else "L (loose)"
            self._add(size, "Type", f"{item.type - TOP_BIT}, {flag}")
        else:
            self._add(size, "Type", item.type)
        self._add(size, "Length", int.from_bytes(self._data[self._at : self._at + size]))
        remark = self._reading.remarks.get(item.offset)
        if remark or known is None:
            node = "" if (remark or "").startswith("ignored") else "opaque/value"
            self._add(len(item.value), "Value", remark, node)
        elif isinstance(known, Place):
            self._add_place(known, item.value)
        else:
            self._add_fields(known, item)

    def _add_fields(self, carrier: Carrier, item: Tlv) -> None:
        end, flags = self._at + len(item.value), 0
        value = self._reading.values[item.offset]
        nodes = self._nodes(carrier, value)
        for field in carrier.layout.fields:
            if field.when and not flags & field.when:
                continue
            data = self._data[self._at : self._at + field.size if field.size else end]
            if field.kind == "flags":
                flags = int.from_bytes(data)
            if field.kind in ("domain", "area"):
                meaning = meanings.of_domain(value, self._filter)
            else:
                meaning = meanings.of(field, data, self._names)
            node = self._mask_node(carrier) if field.kind == "groups" else _node(field, nodes)
            self._add(len(data), field.name, meaning, node)

    def _nodes(self, carrier: Carrier, value: Any) -> set[str]:
        """The leaves of the filter that hold an item's value."""
        nodes = self._leaves.intersection(carrier.nodes)
        if carrier.repeats:
            alone = filter_of("", {carrier.holds[0]: [value]}, self._reading.dialect, self._names)
            return nodes & leaves_of(alone) or nodes
        return nodes

    def _mask_node(self, carrier: Carrier) -> str:
        """The first mask of a part is its link-affinity, and later ones are further-affinity."""
        for other in self._reading.dialect.by_clause[carrier.holds[0]]:
            if other is carrier:
                break
            if any(groups.mask for groups in self._reading.carried.get(other, ())):
                return carrier.nodes[-1]
        return carrier.nodes[0]


def _node(field: Field, nodes: set[str]) -> str:
    fitting = [node for node in nodes if node.rpartition("/")[2] in field.leaves]
    # Of division-id and domain/as, or of algo-number and path-algo-number, it is the addition.
    return max(fitting, key=lambda node: (node.count("/"), len(node)), default="")


def leaves_of(filter: TopologyFilter) -> set[str]:
    """The paths of the leaves that are set, without module names."""

    def walk(path: str, value: Any) -> Iterator[str]:
        if isinstance(value, dict):
            for member, inner in value.items():
                yield from walk(f"{path}/{member.rpartition(':')[2]}", inner)
        elif isinstance(value, list | tuple):
            for inner in value:
                yield from walk(path, inner)
        elif value is not None:
            yield path[1:]

    return set(walk("", msgspec.to_builtins(filter)))
