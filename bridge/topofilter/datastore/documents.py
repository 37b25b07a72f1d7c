"""Parses what a client sent, within the limits."""

from functools import cache

from lxml import etree

from topofilter.datastore.limits import Limits
from topofilter.model.errors import Error
from topofilter.model.xml_reader import TOO_DEEP, Element, parse_xml

LARGE = 16 << 10
"""A longer message is read in a thread."""

MAX_ATTRIBUTES = 256  # reading an element's attributes takes quadratic time
_crowded = etree.XPath(f"boolean(/descendant::*/@*[{MAX_ATTRIBUTES + 1}])")


def too_big(what: str, option: str) -> Error:
    message = f"the message {what}; split it, or start the bridge with a higher {option}"
    return Error(message, "too-big", layer="rpc")


@cache
def _deeper_than(levels: int) -> etree.XPath:
    return etree.XPath(f"boolean({'/*' * (levels + 1)})")


def parse_message(message: bytes, limits: Limits) -> Element:
    # Counted first, because a parsed element takes many times the room of its text.
    opened = message.count(b"<")
    if opened > limits.elements and opened - message.count(b"</") > limits.elements:
        raise too_big(f"has more than {limits.elements} elements", "--max-elements")
    too_deep = f"is nested more than {limits.nesting} deep", "--max-nesting"
    try:
        root = parse_xml(message)
    except Error as error:
        raise (too_big(*too_deep) if error.message == TOO_DEEP else error) from None
    if opened > limits.nesting and _deeper_than(limits.nesting)(root):
        raise too_big(*too_deep)
    if message.count(b"=") > MAX_ATTRIBUTES and _crowded(root):
        raise Error(f"an element has over {MAX_ATTRIBUTES} attributes", "too-big", layer="rpc")
    return root
