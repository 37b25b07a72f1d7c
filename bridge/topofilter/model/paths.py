"""Instance paths as text: RFC 7951 instance-identifiers, and their XML form."""

import re
from collections.abc import Callable
from functools import cache

from topofilter.model import values
from topofilter.model.errors import Error, printable, quoted, suggestion
from topofilter.model.schema import MODULES, ROOT, Key, Node, Path, Step

_LITERAL = r"""'[^']*'|"[^"]*\""""
_PREDICATE = re.compile(rf"\[\s*(?:[\w.-]+:)?([\w.-]+)\s*=\s*({_LITERAL})\s*\]")
_STEP = re.compile(rf"/([\w.:-]+)((?:{_PREDICATE.pattern})*)")


def format_path(path: Path) -> str:
    """The path for people to read: `json_path`, kept on one line."""
    return printable(json_path(path))


def json_path(path: Path) -> str:
    """The path with module names, as JSON has it."""
    return "".join(f"/{step.node.member}{_predicates(step, '')}" for step in path) or "/"


@cache
def json_paths(node: Node) -> Callable[[Key], str]:
    """`json_path(node.at(*keys))` as a function of the keys, for printing many."""
    steps = (f"/{n.member}" + "".join(f"[{key}={{}}]" for key in n.keys) for n in node.lineage())
    template = "".join(steps) or "/"
    return lambda keys: template.format(*[xpath_literal(values.text(key)) for key in keys])


def xml_path(path: Path) -> tuple[str, dict[str, str]]:
    """The path with a prefix on every name, and the namespaces of those prefixes."""
    text, namespaces = "", {}
    for step in path:
        module = MODULES[step.node.module]
        namespaces[module.prefix] = module.namespace
        text += f"/{module.prefix}:{step.node.name}{_predicates(step, module.prefix + ':')}"
    return text or "/", namespaces


def _predicates(step: Step, prefix: str) -> str:
    names = [prefix + key for key in step.node.keys] or ["."]
    pairs = zip(names, step.key or (), strict=False)
    return "".join(f"[{name}={xpath_literal(values.text(value))}]" for name, value in pairs)


def xpath_literal(text: str) -> str:
    if "'" not in text:
        return f"'{text}'"
    if '"' not in text:
        return f'"{text}"'
    return "concat('" + text.replace("'", "', \"'\", '") + "')"


def parse_path(text: str, root: Node = ROOT) -> Path:
    """The inverse of `json_path`. A list's keys are given all together, or not at all."""
    steps: list[Step] = []
    node, position = root, 0
    while position < len(text) and text != "/":
        match = _STEP.match(text, position)
        if not match:
            raise Error(f"{quoted(text)} is not a path to a node: see character {position + 1}")
        child = node.child(match[1])
        if child is None:
            hint = suggestion(match[1], node.members)
            raise Error(f"unknown node {quoted(match[1])} in the path {quoted(text)}{hint}")
        given = {name: literal[1:-1] for name, literal in _PREDICATE.findall(match[2])}
        leaves = {key: child.members[key] for key in child.keys} or {".": child}
        if given and (given.keys() != leaves.keys() or child.kind not in ("list", "leaf-list")):
            raise Error(f"in {quoted(text)}, give {child.name} all of its keys or none")
        key = tuple(values.from_text(leaf, given[name]) for name, leaf in leaves.items() if given)
        steps.append(Step(child, key or None))
        node, position = child, match.end()
    return tuple(steps)
