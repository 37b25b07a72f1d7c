"""Renders the schema description as frozen msgspec structs."""

import keyword
import textwrap

# Whose top-level nodes get classes, in the order in which they claim short names.
BOUND = ("ietf-network", "topofilter", "ietf-netconf-acm")

# This module's defaults do not constrain a filter, so an unset leaf must stay None.
FILTER = "ietf-topology-filter"

# Containers that leave their short name to a list.
QUALIFIED = [["capabilities", "local"], ["capabilities", "peer"]]

HEADER = '''\
"""Typed, frozen views of instance data. Generated from yang/ by `make bindings`: do not edit."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct, field


class Binding(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A container or list entry."""
'''


def render_bindings(schema):
    classes = {}
    for module in BOUND:
        for node in schema["children"]:
            if node["module"] == module:
                for top in node["children"] if node["kind"] == "rpc" else [node]:
                    _define(top, [node["name"]] if top is not node else [], classes)
    return HEADER + "".join(
        f"\n\nclass {name}(Binding, frozen=True, kw_only=True):\n{doc}\n{body}"
        for name, (doc, body) in classes.items()
    )


def _define(node, ancestors, classes):
    """Add the class for `node`, unless one of that name has the same fields. Return its name."""
    names = [*ancestors, node["name"]]
    # The filter's own nodes, and then lists, get the shortest names.
    children = sorted(node["children"], key=lambda c: (c["module"] != FILTER, c["kind"] != "list"))
    fields = {child["name"]: _field(child, node, names, classes) for child in children}
    body = "".join(fields[child["name"]] for child in node["children"])
    shortest = 2 if node["kind"] in ("input", "output") or names[-2:] in QUALIFIED else 1
    candidates = [[node["name"]], [*names[:-1][-1:], node["name"]]][shortest - 1 :]
    candidates += [[*names[i : i + 1], node["name"]] for i in reversed(range(len(ancestors)))]
    for words in [*candidates, names]:
        name = "".join(word.capitalize() for word in "-".join(words).split("-"))
        doc = node.get("description", f"The {node['name']} node.").replace('"', "'")
        doc = textwrap.fill(f'"""{doc}"""', 96, initial_indent="    ", subsequent_indent="    ")
        if classes.setdefault(name, (doc + "\n", body))[1] == body:
            return name
    raise SystemExit(f"no free class name for {'/'.join(names)}")


def _field(node, parent, ancestors, classes):
    kind = node["kind"]
    if kind == "anydata":
        annotation, default = "object", "None"
    elif kind == "leaf-list":
        annotation, default = f"tuple[{_scalar(node['type'])}, ...]", "()"
    elif kind == "list":
        annotation, default = f"tuple[{_define(node, ancestors, classes)}, ...]", "()"
    elif kind == "container":
        name = _define(node, ancestors, classes)
        optional = node.get("presence") or any(_required(c, node) for c in node["children"])
        annotation, default = (f"{name} | None", "None") if optional else (name, f"{name}()")
    elif _required(node, parent):
        annotation, default = _scalar(node["type"]), None
    elif "default" in node and node["module"] != FILTER:
        annotation, default = _scalar(node["type"]), _literal(node)
    else:
        annotation, default = f"{_scalar(node['type'])} | None", "None"
    name = node["name"].replace("-", "_")
    name += "_" * keyword.iskeyword(name)
    member = node["name"]
    if node["module"] != parent["module"]:
        member = f"{node['module']}:{member}"
    if member != name:
        default = f'field({f"default={default}, " if default else ""}name="{member}")'
    return f"    {name}: {annotation}{f' = {default}' if default else ''}\n"


def _required(node, parent):
    mandatory = node.get("mandatory") and "cases" not in node
    # A configuration's view lacks the state in it.
    within = node.get("state") == parent.get("state")
    return node["name"] in parent.get("keys", ()) or (mandatory and within)


def _scalar(type_):
    base = type_["base"]
    if base == "enumeration":
        return "Literal[" + ", ".join(f'"{name}"' for name in type_["names"]) + "]"
    if base == "union":
        members = list(dict.fromkeys(_scalar(member) for member in type_["members"]))
        return "str" if "str" in members and "int" not in members else " | ".join(members)
    if "int" in base:
        return "int"
    return {"boolean": "bool", "empty": "tuple[None]"}.get(base, "str")


def _literal(leaf):
    scalar = _scalar(leaf["type"])
    if scalar == "bool":
        return leaf["default"].capitalize()
    return leaf["default"] if scalar == "int" else f'"{leaf["default"]}"'
