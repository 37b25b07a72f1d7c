"""Turns other people's topology files into our instance data."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path as File
from typing import TYPE_CHECKING, Any, NamedTuple

from topofilter.model.errors import Error, quoted
from topofilter.model.files import decode_text, in_file, merge_files, parse_document, read_bytes
from topofilter.model.json_reader import parse_json
from topofilter.model.merging import merge
from topofilter.model.schema import MODULES, ROOT, Data
from topofilter.model.text import Name, label
from topofilter.model.validation import validator
from topofilter.topology.importers.graphs import graphml_to_node_link, read_node_link
from topofilter.topology.importers.ietf import read_networks
from topofilter.topology.importers.record import Entry, check_unique
from topofilter.topology.integrity import check_networks

if TYPE_CHECKING:
    from lxml.etree import _Element

NETWORKS = "ietf-network:networks"
_OURS = "topofilter-topology"
_IMPORTED = ("ietf-te-topology", "ietf-l3-unicast-topology")
_WRAPPERS = ("rpc-reply", "data", "config")


class Imported(NamedTuple):
    data: Data
    notes: list[str]


def import_topology(content: bytes, name: Name) -> Imported | None:
    """The instance data for a foreign topology, or None if `content` is not one."""
    with in_file(name):
        text = decode_text(content).lstrip()
        if re.match(r"(?:(?:Creator|Version) .*\n\s*){0,2}graph\s+\[", text):
            raise Error("GML is not supported; save the graph as GraphML")
        notes: list[str] = []
        stem = "network" if name == "-" else os.path.basename(name).partition(".")[0]
        if text.startswith("<"):
            found = _from_xml(text, stem, notes)
        elif text.startswith("{") and not os.fspath(name).endswith((".yaml", ".yml")):
            found = _from_json(parse_json(text), stem, notes)
        else:
            found = None
        if found is None:
            return None
        networks, rest = found
        if not networks:
            raise Error("the file holds no network")
        check_unique(networks, "network", "the file")
        data = merge(ROOT, rest, {NETWORKS: {"network": networks}})
    return Imported(data, [f"{label(name)}: {note}" for note in notes])


def read_with_topologies(names: Iterable[Name], yang_dir: File | None = None) -> Imported:
    """As `read_documents`, but any of the files may be a foreign topology."""
    parts = []
    origins: dict[str, Name] = {}
    for name in names:
        content = read_bytes(name)
        imported = import_topology(content, name)
        with in_file(name):
            for network in imported.data[NETWORKS]["network"] if imported else ():
                # Editors call every graph G, and merging two would make up a third.
                if (key := network["network-id"]) in origins:
                    other = label(origins[key])
                    raise Error(f"{other} has a network {quoted(key)} too; rename one of them")
                origins[key] = name
            parts.append((name, imported or Imported(parse_document(content, name), [])))
    return combine(parts, yang_dir)


def combine(parts: list[tuple[Name, Imported]], yang_dir: File | None = None) -> Imported:
    """Several files' data, merged in order and validated as a whole."""
    merged = merge_files([(name, part.data) for name, part in parts])
    try:
        validator(yang_dir).validate(merged)
        check_networks(merged)
    except Error as error:
        error.place = ", ".join(label(name) for name, _ in parts)
        raise
    return Imported(merged, [note for _, part in parts for note in part.notes])


def _is_foreign(modules: set[str]) -> bool:
    """Beside our own augment, an unknown module is more likely a misspelling than an import."""
    if any(module.endswith(_IMPORTED) for module in modules):
        return True
    known = {*MODULES, *(module.namespace for module in MODULES.values())}
    return not any("topofilter" in module for module in modules) and bool(modules - known)


def _local(name: str) -> str:
    return name.rpartition(":")[2].rpartition("}")[2]


def _from_json(raw: Entry, stem: str, notes: list[str]) -> tuple[list[Entry], Data] | None:
    if isinstance(raw.get("nodes"), list):
        return [read_node_link(raw, stem, notes)], {}
    while len(raw) == 1 and _local(key := next(iter(raw))) in _WRAPPERS and type(raw[key]) is dict:
        raw = raw[key]
    if any(_local(key) == "network" for key in raw):
        raw = {NETWORKS: raw}
    networks = next((value for key, value in raw.items() if _local(key) == "networks"), None)
    if not isinstance(networks, dict):
        return None
    filters = {key: networks.pop(key) for key in list(networks) if "topology-filter" in key}
    if not _is_foreign(modules := _modules(networks)):
        return None
    _refuse_mixture(modules)
    rest = {key: value for key, value in raw.items() if key.startswith("topofilter:")}
    return read_networks(networks, notes), parse_document(json.dumps(rest | {NETWORKS: filters}))


def _modules(value: Any) -> set[str]:
    names: set[str] = set()
    pending = [value]
    while pending:
        value = pending.pop()
        if isinstance(value, dict):
            names.update(value)
            pending += value.values()
        elif isinstance(value, list):
            pending += value
    return {name.partition(":")[0] for name in names if ":" in name and name[0] != "@"}


def _refuse_mixture(modules: set[str]) -> None:
    if any(module.endswith(_OURS) for module in modules):
        raise Error(
            f"the networks mix {_OURS} with the IETF's attributes; put each in its own file"
        )


def _from_xml(text: str, stem: str, notes: list[str]) -> tuple[list[Entry], Data] | None:
    from lxml import etree

    from topofilter.model.xml_reader import namespace, parse_xml

    if not re.search(r"<([\w.-]+:)?(graphml|network)[\s>]", text):
        return None
    text = re.sub(r"\A<\?xml\s[^>]*\?>", "", text.rstrip().removesuffix("]]>]]>"))
    # A bare document may have several top-level elements, so all of it goes inside one.
    holder = parse_xml(f"<file>{text}</file>".encode(errors="replace"))
    if (graphml := holder.find("{*}graphml")) is not None:
        return [read_node_link(graph, stem, notes) for graph in graphml_to_node_link(graphml)], {}
    networks = holder.find(".//{*}networks")
    topology = holder.findall("{*}network") if networks is None else list(networks)
    topology = [element for element in topology if "topology-filter" not in str(element.tag)]
    modules = {namespace(element) for top in topology for element in top.iter()} - {""}
    if not _is_foreign(modules):
        return None
    _refuse_mixture(modules)
    foreign = holder.makeelement("networks")
    foreign.extend(topology)
    rest = "".join(etree.tostring(element, encoding="unicode") for element in holder)
    return read_networks(_plain(foreign), notes), parse_document(rest) if rest else {}


def _plain(element: "_Element") -> Any:
    """An element in the shape of JSON. The parser limits the depth."""
    if not len(element):
        return (element.text or "").strip()
    members: dict[str, list[Any]] = {}
    for child in element:
        space, _, name = str(child.tag).lstrip("{").rpartition("}")
        if space and not space.startswith("urn:ietf:"):
            name = f"{space}:{name}"
        members.setdefault(name, []).append(_plain(child))
    return {name: values if values[1:] else values[0] for name, values in members.items()}
