"""Annotations on data nodes (RFC 7952): an edit's operations, a reply's origins and defaults."""

from collections.abc import Mapping
from typing import Any, NamedTuple

OPERATION = "ietf-netconf:operation"
DEFAULT = "ietf-netconf-with-defaults:default"
ORIGIN = "ietf-origin:origin"
INSERT = "yang:insert"
POINT = "yang:key"  # a Key: the entry that `before` and `after` refer to

OPERATIONS = ("merge", "replace", "create", "delete", "remove")
PLACES = ("first", "last", "before", "after")

DEFAULT_NAMESPACE = "urn:ietf:params:xml:ns:netconf:default:1.0"


class Marked(NamedTuple):
    """Stands in for a leaf's value, a container or a list entry that has annotations.

    In an edit, the ancestors of a marked node are marked too, so plain data has no marks below.
    """

    value: Any
    marks: Mapping[str, Any]


def unmarked(item: Any) -> Any:
    return item.value if type(item) is Marked else item
