"""Instance paths as URLs have them: RFC 8040 section 3.5.3."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import quote, unquote_to_bytes

from topofilter.datastore.views import View, value_at
from topofilter.model import values
from topofilter.model.errors import Error, quoted
from topofilter.model.reading import Reader
from topofilter.model.schema import ROOT, Key, Node, Path, Step


class Target(NamedTuple):
    """A datastore resource, or a data resource in one. `datastore` None is /restconf/data."""

    datastore: str | None
    path: Path

    @property
    def node(self) -> Node:
        return node_at(self.path)

    @property
    def url(self) -> str:
        base = f"ds/ietf-datastores:{self.datastore}" if self.datastore else "data"
        return f"/restconf/{base}{format_url(self.path)}"


def node_at(path: Path) -> Node:
    return path[-1].node if path else ROOT


def has_entries(node: Node) -> bool:
    return node.kind in ("list", "leaf-list")


def is_whole_list(path: Path) -> bool:
    return has_entries(node_at(path)) and path[-1].key is None


def parent_entry(path: Path) -> Path:
    """The path to the innermost list entry above the node; empty if there is none."""
    return next((path[:n] for n in range(len(path) - 1, 0, -1) if path[n - 1].key), ())


def exists(view: View, path: Path) -> bool:
    return value_at(view, path) is not None


@contextmanager
def below(path: Path) -> Iterator[None]:
    """Errors of the block have paths that start below `path`."""
    try:
        yield
    except Error as error:
        error.path = (*path, *error.path)
        raise


def decoded(text: str) -> str:
    try:
        return unquote_to_bytes(text.encode(errors="surrogateescape")).decode()
    except UnicodeError:
        raise Error(f"{quoted(text)} is not percent-encoded UTF-8", layer="protocol") from None


def child_named(parent: Node, name: str) -> Node:
    if child := parent.child(name):
        return child
    reader, local = Reader(), name.rpartition(":")[2]
    if namesake := reader.namesake(parent, local):
        message = f"unknown node {quoted(name)}; did you mean {quoted(namesake.member)}?"
        raise Error(message, "unknown-element", info={"bad-element": local})
    raise reader.unknown(parent, name.removeprefix(f"{parent.module}:"))


def parse_url(text: str, start: Path = ()) -> Path:
    """The path that `text` leads to from `start`. It is split first, as keys may hold %2F."""
    path = start
    for segment in text.removeprefix("/").split("/") if text not in ("", "/") else ():
        if is_whole_list(path):
            raise Error(f"name one entry: {key_form(node_at(path))}", path=path, layer="protocol")
        name, equals, keys = segment.partition("=")
        with below(path):
            node = child_named(node_at(path), decoded(name))
        with below((*path, Step(node))):
            path = (*path, Step(node, _key(node, keys) if equals else None))
    return path


def format_url(path: Path) -> str:
    def segment(node: Node, key: Key | None) -> str:
        texts = (quote(values.text(value), safe="") for value in key or ())
        return f"/{node.member}={','.join(texts)}" if key else f"/{node.member}"

    return "".join(segment(*step) for step in path)


def key_form(node: Node) -> str:
    return f"{node.name}={','.join(key.upper() for key in node.keys) or 'VALUE'}"


def _key(node: Node, text: str) -> Key:
    leaves = [node] if node.kind == "leaf-list" else [node.members[key] for key in node.keys]
    texts = text.split(",")
    if not leaves:
        raise Error(f'{node.name} has no keys; leave out the "="', layer="protocol")
    if len(texts) != len(leaves):
        message = f"write {key_form(node)}, with %2C for a comma within a value"
        raise Error(message, layer="protocol")
    return tuple(values.from_text(leaf, decoded(t)) for leaf, t in zip(leaves, texts, strict=True))
