"""What `preview` and `compute` share: their options, their input and their tables."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from topofilter.cli.output import note
from topofilter.model.errors import printable
from topofilter.model.schema import Data

Files = Annotated[
    list[str] | None,
    typer.Argument(metavar="FILE...", help="Filters and names, as instance data; - is stdin."),
]
Topologies = Annotated[
    list[str] | None,
    typer.Option("--topology", metavar="FILE", help="A network, in any format that import reads."),
]
Filter = Annotated[
    str | None, typer.Option("--filter", metavar="NAME", help="Without it, the whole network.")
]
FilterSet = Annotated[
    str | None, typer.Option("--filter-set", metavar="NAME", help="A set, in place of a filter.")
]
Network = Annotated[
    str | None, typer.Option("--network", metavar="ID", help="Which network, of several.")
]


def read(files: list[str] | None, topologies: list[str] | None, yang_dir: Path | None) -> Data:
    from topofilter.topology.importers import read_with_topologies

    names = [*(files or ()), *(topologies or ())]
    if not names:
        raise typer.BadParameter("give a network, with --topology or in a FILE")
    if names.count("-") > 1:
        raise typer.BadParameter("standard input can be read only once")
    data, notes = read_with_topologies(names, yang_dir)
    print_notes(notes)
    return data


def network_of(data: Data, network_id: str | None) -> Data:
    networks: list[Data] = data["ietf-network:networks"]["network"]
    return next(each for each in networks if each["network-id"] == network_id)


def node_names(network: Data) -> dict[str, str]:
    """The names that say more than their nodes' IDs."""
    names = {n["node-id"]: n.get("topofilter-topology:name") for n in network.get("node", ())}
    return {node: name for node, name in names.items() if name not in (None, node)}


def check_subject(filter: str | None, filter_set: str | None) -> None:
    if filter is not None and filter_set is not None:
        raise typer.BadParameter("give --filter or --filter-set, not both")


def print_notes(notes: Iterable[str]) -> None:
    for text in notes:
        note(f"note: {text}")


def table(*rows: Sequence[object]) -> str:
    """Aligned columns, without those that are empty below the heading."""
    cells = [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    columns = [column for column in zip(*cells, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*columns, strict=True))
    return "".join(f"{line}\n" for line in lines)
