"""The process that evaluates XPath 1.0, with the functions of RFC 7950 section 10."""

import math
import os
import re
import resource
import signal
import sys
from contextlib import suppress
from functools import cache
from typing import Any

import msgspec
from lxml import etree

from topofilter.datastore.xpath import Job, Outcome
from topofilter.model.errors import printable
from topofilter.model.printing import attribute
from topofilter.model.schema import IDENTITIES, MODULE_OF_NAMESPACE, MODULES, ROOT, Node, find

Element = etree._Element

MEMORY = 4 << 30

_NAME = r"[^\W\d][\w.-]*"
_TOKEN = re.compile(
    rf"""\s*('[^']*'|"[^"]*"|\d+\.?\d*|\.\d+|{_NAME}(?::(?:{_NAME}|\*))?|\.\.|::|//|[!<>]=|\S)"""
)
_OPERATORS = {"/", "//", "|", "+", "-", "=", "!=", "<", "<=", ">", ">="}
_BEFORE_OPERAND = {"(", "[", ",", "@", "::", *_OPERATORS}


def rewritten(expression: str) -> str:
    """The expression for a document in which one element stands for YANG's root node."""
    tokens = _TOKEN.findall(expression)
    result: list[str] = []
    operand_due = True  # XPath 1.0 section 3.7: else a name or * is an operator
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        is_name = token == "*" or re.match(_NAME, token) is not None
        text = token
        if token in ("/", "//") and operand_due and before not in ("/", "//"):
            has_step = after in ("*", ".", "..", "@") or re.match(_NAME, after)
            text = f"/*{token}" if has_step else "/*"
        elif is_name and operand_due and after not in ("(", "::") and not {"*", ":"} & set(token):
            text = f"*[local-name()='{token}']"
        elif token == "*" and before == "::":
            text = "*[parent::*]"  # the root node is no element
        result.append(text)
        operand_due = not operand_due if is_name else token in _BEFORE_OPERAND
    return " ".join(result)


class _Functions:
    def __init__(self, root: Element, namespaces: dict[str, str]) -> None:
        self._root, self._namespaces = root, namespaces

    def current(self, _: object) -> list[Element]:
        return [self._root]

    def re_match(self, _: object, subject: Any, pattern: Any) -> bool:
        element = etree.Element("v")
        element.text = _string(subject)
        return _pattern(_string(pattern)).validate(element)

    def deref(self, _: object, nodes: list[Element]) -> list[Element]:
        node = _schema(nodes[0]) if nodes else None
        if node is None or not node.type.target:
            return []
        path = "/".join(step.tag for step in find(node.type.target).lineage())
        return [found for found in self._root.iterfind(path) if found.text == nodes[0].text]

    def derived_from(self, _: object, nodes: list[Element], identity: Any) -> bool:
        wanted = _identity(_string(identity), self._namespaces)
        return any(wanted in IDENTITIES.get(_identity(e.text, e.nsmap), ()) for e in nodes)

    def derived_from_or_self(self, _: object, nodes: list[Element], identity: Any) -> bool:
        wanted = _identity(_string(identity), self._namespaces)
        found = any(_identity(element.text, element.nsmap) == wanted for element in nodes)
        return found or self.derived_from(_, nodes, identity)

    def enum_value(self, _: object, nodes: list[Element]) -> float:
        node = _schema(nodes[0]) if nodes else None
        numbers = dict(zip(node.type.names, node.type.numbers, strict=False)) if node else {}
        return numbers.get(_string(nodes), math.nan)

    def bit_is_set(self, _: object, nodes: list[Element], bit: Any) -> bool:
        return _string(bit) in _string(nodes).split()


def _string(value: Any) -> str:
    if isinstance(value, list):
        return _string(value[0]) if value else ""
    if isinstance(value, Element):
        return "".join(value.itertext())
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _identity(text: str | None, namespaces: Any) -> str:
    prefix, _, name = (text or "").rpartition(":")
    return f"{MODULE_OF_NAMESPACE.get(namespaces.get(prefix or None))}:{name}"


@cache
def _pattern(pattern: str) -> etree.XMLSchema:
    text = (
        '<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="v"><simpleType>'
        f'<restriction base="string"><pattern{attribute("value", pattern)}/></restriction>'
        "</simpleType></element></schema>"
    )
    return etree.XMLSchema(etree.fromstring(text))


def _schema(element: Element) -> Node | None:
    parent = element.getparent()
    if parent is None:
        return ROOT
    node = _schema(parent)
    return node and node.tags.get(str(element.tag))


def evaluate(job: Job) -> str:
    root = etree.fromstring(f"<root>{job.document}</root>", etree.XMLParser(huge_tree=True))
    namespaces = {name: module.namespace for name, module in MODULES.items()} | job.namespaces
    unknown = {t.split(":")[0] for t in _TOKEN.findall(job.expression) if re.match(_NAME + ":", t)}
    if unknown := unknown - namespaces.keys():
        raise ValueError(f"the prefix {min(unknown)} is not declared")
    functions = _Functions(root, namespaces)
    names = [name for name in vars(_Functions) if not name.startswith("_")]
    extensions: Any = {(None, name.replace("_", "-")): getattr(functions, name) for name in names}
    text = rewritten(job.expression)
    result = etree.XPath(text, namespaces=namespaces, extensions=extensions, regexp=False)(root)
    if not job.select:
        return "true" if result and result == result else ""  # NaN is false
    if not isinstance(result, list) or any(isinstance(item, tuple) for item in result):
        raise ValueError("it must give data nodes, and not a value or a namespace")
    selected = {item if isinstance(item, Element) else item.getparent() for item in result}
    above = {ancestor for element in selected for ancestor in element.iterancestors()}
    _prune(root, ROOT, selected, above, job.depth or math.inf, math.inf if root in selected else 0)
    return "".join(etree.tostring(element, encoding="unicode") for element in root)


def _prune(
    element: Element,
    node: Node,
    selected: set[Element],
    above: set[Element],
    depth: float,
    levels: float,
) -> None:
    """Keep the keys, the ways to selected nodes, and `levels` levels below `element`."""
    for item in list(element):
        child = node.tags[str(item.tag)]
        left = depth if item in selected else min(levels, depth)
        if left > 0 or item in above:
            if left != math.inf:
                _prune(item, child, selected, above, depth, left - 1)
        elif child.name not in node.keys:
            element.remove(item)


def main() -> None:
    os.nice(10)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    while header := requests.read(8):
        job = msgspec.msgpack.decode(requests.read(int.from_bytes(header)), type=Job)
        signal.alarm(math.ceil(job.seconds) + 1)  # in case the server is gone
        try:
            outcome = Outcome(evaluate(job))
        except MemoryError:
            return
        except (TypeError, AttributeError):
            outcome = Outcome(error="the XPath expression gives a function the wrong arguments")
        except (etree.LxmlError, ValueError) as error:
            outcome = Outcome(error=f"the XPath expression is not valid: {printable(str(error))}")
        signal.alarm(0)
        reply = msgspec.msgpack.encode(outcome)
        replies.write(len(reply).to_bytes(8) + reply)
        replies.flush()


if __name__ == "__main__":
    main()
