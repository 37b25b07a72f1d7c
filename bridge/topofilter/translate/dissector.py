"""Makes a Wireshark plugin: the mappings as Lua tables, and dissector.lua, which walks them."""

import re
from pathlib import Path
from typing import Any

from topofilter.pcep.codepoints import ObjectClass
from topofilter.translate import fields
from topofilter.translate.dialects import Carrier, Dialects
from topofilter.translate.fields import Field
from topofilter.translate.places import TOP_BIT, Place

_HEADER = """\
-- Shows topology filters in Wireshark's PCEP. Made by `topofilter dissector`; do not edit.
-- Save it as topofilter.lua in the personal Lua plugins folder (Help, About Wireshark, Folders).
"""
_NAMES = {
    "protocol": fields.PROTOCOLS,
    "domain-type": fields.DOMAIN_TYPES,
    "attribute": fields.ATTRIBUTES,
    "application": fields.APPLICATIONS,
}
_TOP_BITS = {"iro": "L (loose)", "xro": "X (best effort)"}


def wireshark_plugin(dialects: Dialects) -> str:
    """The plugin's source, for every dialect and with these code points."""
    objects: dict[int, dict[int, Any]] = {ObjectClass.OPEN: {1: _open(dialects)}}
    for place in dialects.places.values():
        if not place.parent:
            objects.setdefault(place.type, {})[place.object_type] = _place(place, dialects)
    walker = Path(__file__).with_suffix(".lua").read_text(encoding="utf-8")
    return f"{_HEADER}\nlocal NAMES = {_lua(_NAMES)}\n\nlocal OBJECTS = {_lua(objects)}\n\n{walker}"


def _open(dialects: Dialects) -> dict[str, Any]:
    capability = {
        "id": "open.capability",
        "title": "TOPOLOGY-FILTER-CAPABILITY TLV",
        "fields": [_field(dialects.capability_field)],
    }
    return {"framing": "tlv", "skip": 4, "items": {dialects.capability_type: capability}}


def _place(place: Place, dialects: Dialects) -> dict[str, Any]:
    items = {}
    for (holder, item_type), (_, item) in sorted(dialects.known.items()):
        if holder == place.name and not (place.framing == "subobject" and item_type & TOP_BIT):
            items[item_type] = _place(item, dialects) if isinstance(item, Place) else _carrier(item)
    return {
        "id": _slug(place.name),
        "title": place.title,
        "fields": [_field(field) for field in place.head],
        "framing": place.framing,
        "item_kind": place.item_kind,
        "top_bit": _TOP_BITS.get(place.name),
        "items": items,
    }


def _carrier(carrier: Carrier) -> dict[str, Any]:
    return {
        "id": f"{_slug(carrier.place)}.{_slug(carrier.name)}",
        "title": carrier.title,
        "about": "YANG: " + ", ".join(carrier.patterns),
        "fields": [_field(field) for field in carrier.layout.fields],
    }


def _field(field: Field) -> dict[str, Any]:
    flags = [{"id": _slug(name.split()[0]), "name": name, "mask": m} for name, m in field.flags]
    return {
        "id": "reserved" if field.kind == "reserved" else _slug(field.name),
        "name": field.name,
        "size": field.size,
        "kind": field.kind,
        "when": field.when or None,
        "flags": flags or None,
    }


def _slug(name: str) -> str:
    """A name as part of a display filter's."""
    return re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")


def _lua(value: Any, indent: str = "") -> str:
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, str):
        escaped = re.sub(rb'[^ -~]|["\\]', lambda byte: b"\\%03d" % byte[0][0], value.encode())
        return f'"{escaped.decode()}"'
    inner = indent + "  "
    if isinstance(value, list):
        parts = [_lua(item, inner) for item in value]
    else:
        parts = [f"{_key(k)} = {_lua(v, inner)}" for k, v in value.items() if v is not None]
    line = "{" + ", ".join(parts) + "}"
    if len(indent + line) <= 96 and "\n" not in line:
        return line
    return "{\n" + "".join(f"{inner}{part},\n" for part in parts) + indent + "}"


def _key(key: int | str) -> str:
    return key if isinstance(key, str) and key.isidentifier() else f"[{_lua(key)}]"
