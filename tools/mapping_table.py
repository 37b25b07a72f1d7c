"""Writes the tables of docs/mapping.md from mappings/: `python -m tools.mapping_table`."""

import re
from itertools import groupby
from pathlib import Path

from topofilter.translate.code_points import read_mapping
from topofilter.translate.dialects import NAMES, STANDARD, Dialects, expand
from topofilter.translate.from_yang import FILTER

PAGE = Path(__file__).parents[1] / "docs/mapping.md"
NOT_CARRIED = "no"


def leaves():
    """Each leaf of a filter by its path, and whether the IETF's module has it."""
    depth = len(FILTER.lineage())
    return {
        "/".join(step.name for step in node.lineage()[depth:]): node.module == FILTER.module
        for node in FILTER.walk()
        if node.kind in ("leaf", "leaf-list")
    }


def rows(dialect):
    """What a dialect's mapping file says of each leaf that it mentions."""
    titles = {}
    for carrier in dialect.carriers:
        for node in carrier.nodes:
            titles.setdefault(node, {})[_title(carrier, dialect)] = None
    said = {node: ", ".join(found) for node, found in titles.items()}
    for pattern, remark in read_mapping(STANDARD)["implied"].items():
        said |= dict.fromkeys(expand((pattern,)), remark)
    lost = expand(tuple(read_mapping(dialect.name)["not-carried"]))
    return said | dict.fromkeys(lost, NOT_CARRIED)


def _title(carrier, dialect):
    if dialect.places[carrier.place].framing == "subobject":
        return f"{carrier.place.upper()} {'subobject' if carrier.standard else carrier.title}"
    if carrier.type is None:
        return "LSPA mask" if carrier.standard else "Filtering Rules word"
    return carrier.title


def _table(header, body):
    lines = [header, ["---"] * len(header), *body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def leaf_table(ietf):
    """Neighbours that fare alike in every dialect share a line."""
    columns = [rows(dialect) for dialect in Dialects()]
    chosen = [path for path, standard in leaves().items() if standard == ietf]

    def fate(path):
        return path.rpartition("/")[0], [column[path] for column in columns]

    body = []
    for (parent, cells), paths in groupby(chosen, fate):
        names = ", ".join(f"`{path.rpartition('/')[2]}`" for path in paths)
        parent = parent.removeprefix("topology-ref/")
        body.append([f"{parent}: {names}" if parent else names, *cells])
    return _table(["YANG node", *NAMES], body)


def code_point_table():
    body = [
        [f"`{table}`", ", ".join(f"{name} {_number(table, n)}" for name, n in numbers.items())]
        for table, numbers in read_mapping("code-points").items()
    ]
    return _table(["Table", "Defaults"], body)


def _number(table, number):
    return f"{number:#04x}" if table.endswith("-flag") else str(number)


def updated(page):
    tables = {
        "ietf": leaf_table(ietf=True),
        "additions": leaf_table(ietf=False),
        "code-points": code_point_table(),
    }
    return re.sub(
        r"(?s)(<!-- generated: (\S+) -->\n).*?(<!-- end -->)",
        lambda found: found[1] + tables[found[2]] + found[3],
        page,
    )


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
