"""The `fields` query parameter: RFC 8040 section 4.8.3."""

import re
from collections import deque
from functools import partial
from typing import Any

from topofilter.datastore import shaping
from topofilter.datastore.views import View, each
from topofilter.model.errors import Error, quoted
from topofilter.model.schema import Data, Node
from topofilter.restconf.query import invalid
from topofilter.restconf.targets import child_named

Selection = dict[Node, "Selection | None"]
"""The chosen children, each with its own chosen children, or None for all of them."""

_PUNCTUATION = frozenset("/;()")


def parse_fields(text: str, node: Node) -> Selection:
    tokens = deque(re.findall(r"[/;()]|[^/;()]+", text))

    def take(token: str) -> bool:
        return bool(tokens and tokens[0] == token and tokens.popleft())

    def malformed() -> Error:
        return invalid("fields", f'cannot be {quoted(text)}; write it like "a;b/c;d(e;f)"')

    def series(parent: Node, chosen: Selection) -> None:
        field(parent, chosen)
        while take(";"):
            field(parent, chosen)

    def field(parent: Node, chosen: Selection) -> None:
        if not tokens or tokens[0] in _PUNCTUATION:
            raise malformed()
        try:
            child = child_named(parent, tokens.popleft())
        except Error as error:
            raise invalid("fields", f"names an {error.message}") from None
        inner = chosen.setdefault(child, {})
        inner = {} if inner is None else inner  # a child that was chosen whole stays whole
        if take("/"):
            field(child, inner)
        elif take("("):
            series(child, inner)
            if not take(")"):
                raise malformed()
        else:
            chosen[child] = None

    selection: Selection = {}
    series(node, selection)
    if tokens:
        raise malformed()
    return selection


def selected(node: Node, selection: Selection, depth: int | None, view: View) -> Data:
    """The chosen members, each cut to `depth` levels, and the keys."""
    data: Data = {}
    for member, value in view.items():
        child = node.members[member]
        if child in selection:
            value = each(child, value, partial(_item, child, selection[child], depth))
        elif member not in node.keys:
            continue
        if value is not None:
            data[member] = value
    return data


def _item(node: Node, selection: Selection | None, depth: int | None, item: Any) -> Any:
    if selection is None:
        return shaping.to_depth(node, depth, item)
    return selected(node, selection, depth, item) or None
