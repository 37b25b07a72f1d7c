"""Finds the place of the faults that libyang reports without one, or with a schema path only."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any
from unicodedata import normalize

from topofilter.model import values
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.paths import format_path, json_path
from topofilter.model.schema import Key, Node, Path, Step, find


def diagnose(root: Node, document: Mapping[str, Any]) -> Iterator[Error]:
    """Missing mandatory nodes, dangling references and broken `unique` statements."""

    @cache
    def instances(target: str) -> dict[Any, None]:
        return dict.fromkeys(values_at(find(target).lineage(), document))

    for node, data, path in _interiors(root, document, ()):
        yield from _missing(node, data, path)
        for member, value in data.items():
            child = node.members[member]
            if child.unique:
                yield from _not_unique(child, value, path)
            if child.type.target:
                for item in value if child.kind == "leaf-list" else [value]:
                    if item not in (known := instances(child.type.target)):
                        step = Step(child, (item,) if child.kind == "leaf-list" else None)
                        yield _dangling(item, known, (*path, step))


def locate(text: str, node: Node, data: Any) -> tuple[Path, Any]:
    """As much of libyang's path as leads through `data`, and the value there.

    libyang does not escape the quotes in a key, so keys are compared, not parsed.
    """
    path: Path = ()
    while (name := re.match(r"/([\w.:-]+)", text)) and (child := node.child(name[1])):
        node, text, key = child, text[name.end() :], None
        data = data.get(child.member) if isinstance(data, Mapping) else None
        if child.kind in ("list", "leaf-list"):
            entries, data = data or (), None
            for entry in entries:
                found = child.key(entry) if child.keys else (entry,)
                if text.startswith(predicates := _predicates(child, found)):
                    key, data, text = found, entry, text[len(predicates) :]
                    break
        path = (*path, Step(child, key))
    return path, data


def _predicates(node: Node, key: Key) -> str:
    pairs = zip(node.keys or ".", map(values.text, key), strict=True)
    return "".join(f'[{n}="{v}"]' if "'" in v else f"[{n}='{v}']" for n, v in pairs)


def values_at(steps: list[Node], data: Mapping[str, Any]) -> Iterator[Any]:
    """Every instance of the last of `steps`, which lead down from `data`."""
    node, *rest = steps
    if node.member in data:
        value = data[node.member]
        for item in value if node.kind in ("list", "leaf-list") else [value]:
            yield from values_at(rest, item) if rest else [item]


def _interiors(
    node: Node, data: Mapping[str, Any], path: Path
) -> Iterator[tuple[Node, Mapping[str, Any], Path]]:
    yield node, data, path
    for child in node.children:
        if child.kind == "list":
            for entry in data.get(child.member, ()):
                yield from _interiors(child, entry, (*path, Step(child, child.key(entry))))
        elif child.kind == "container" and not child.state:
            implied = not (child.presence or child.cases)
            if implied or child.member in data:
                yield from _interiors(child, data.get(child.member, {}), (*path, Step(child)))


def _missing(node: Node, data: Mapping[str, Any], path: Path) -> Iterator[Error]:
    active = {case for member in data for case in node.members[member].cases}
    for child in node.children:
        if child.state or child.member in data:
            continue
        inactive = next((case for case in child.cases if case not in active), None)
        if inactive is None and child.mandatory:
            owner = node.parent.name if node.parent and node.kind == "input" else ""
            message = f"{quoted(child.name)} is missing; {owner or f'every {node.name}'} needs it"
            yield Error(message, "missing-element", path, info={"bad-element": child.name})
        elif inactive and inactive.mandatory and all(inactive.choice != c.choice for c in active):
            message = f"give one of: {', '.join([child.member, *child.rivals])}"
            info = {"missing-choice": inactive.choice}
            yield Error(message, "data-missing", path, app_tag="missing-choice", info=info)


def _not_unique(node: Node, entries: Any, path: Path) -> Iterator[Error]:
    for names in node.unique:
        leaves = [node.find(name) for name in names]
        seen: dict[tuple[str, ...], Path] = {}
        for entry in entries:
            found = [entry.get(leaf.member, leaf.default) for leaf in leaves]
            here = (*path, Step(node, node.key(entry)))
            if (
                None not in found
                and (first := seen.setdefault(tuple(map(str, found)), here)) != here
            ):
                shared = " and ".join(f"{n} {v}" for n, v in zip(names, found, strict=True))
                yield Error(
                    f"{format_path(first[-1:])[1:]} has {shared} too; each needs its own",
                    "operation-failed",
                    here,
                    app_tag="data-not-unique",
                    info={"non-unique": json_path((*here, Step(leaves[0])))},
                )


def _dangling(value: Any, known: dict[Any, None], path: Path) -> Error:
    target = find(path[-1].node.type.target).lineage()[-2]
    hint = suggestion(str(value), map(str, known))
    hint = hint if hint.endswith("?") else "; create it, or remove this reference"
    if any(normalize("NFC", str(name)) == normalize("NFC", str(value)) for name in known):
        hint = "; one looks the same but has its accents encoded differently: copy its name"
    message = f"there is no {target.name} {quoted(value)}{hint}"
    return Error(message, "data-missing", path, app_tag="instance-required")
