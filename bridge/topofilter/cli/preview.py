"""`topofilter preview`."""

from enum import StrEnum
from typing import Annotated

import typer

from topofilter.cli import trial
from topofilter.cli.options import YangDirOption
from topofilter.cli.output import write
from topofilter.model.bindings import PreviewInput, PreviewOutput
from topofilter.model.errors import printable
from topofilter.model.printing import to_json
from topofilter.model.schema import Data


class Format(StrEnum):
    table = "table"
    json = "json"
    svg = "svg"
    yang = "yang"


def command(
    files: trial.Files = None,
    topology: trial.Topologies = None,
    filter: trial.Filter = None,
    filter_set: trial.FilterSet = None,
    network: trial.Network = None,
    format: Annotated[
        Format, typer.Option(help="yang is the selected network, as instance data.")
    ] = Format.table,
    yang_dir: YangDirOption = None,
) -> None:
    """Show what a filter selects of a network, and which clause removes the rest.

    Example: topofilter preview examples/filters.json --topology examples/network.json --filter gold
    """
    from topofilter.topology.catalogue import Catalogue
    from topofilter.topology.reports import preview

    trial.check_subject(filter, filter_set)
    data = trial.read(files, topology, yang_dir)
    asked = PreviewInput(
        filter=filter, filter_set=filter_set, network=network, svg=format is Format.svg
    )
    output = preview(Catalogue.of(data), asked)
    trial.print_notes(output.notes)
    if format is Format.json:
        write(to_json(_plain(output)))
    elif format is Format.yang:
        write(to_json(_selected(data, output)))
    else:
        write(output.svg or _table(output))


def _plain(output: PreviewOutput) -> Data:
    return {
        "network": output.network,
        "nodes": output.nodes,
        "links": output.links,
        "removed-nodes": output.removed_nodes,
        "removed-links": output.removed_links,
        "notes": output.notes,
    }


def _selected(data: Data, output: PreviewOutput) -> Data:
    networks = data["ietf-network:networks"]["network"]
    network = dict(next(each for each in networks if each["network-id"] == output.network))
    for member, key, kept in (
        ("node", "node-id", set(output.nodes)),
        ("ietf-network-topology:link", "link-id", set(output.links)),
    ):
        network[member] = [entry for entry in network.get(member, ()) if entry[key] in kept]
    return {"ietf-network:networks": {"network": [{k: v for k, v in network.items() if v != []}]}}


def _table(output: PreviewOutput) -> str:
    rows: list[tuple[str, str, str, str | None]] = []
    counts = []
    for kind, kept, removed in (
        ("node", output.nodes, output.removed_nodes),
        ("link", output.links, output.removed_links),
    ):
        rows += [(kind, each, "yes", None) for each in kept]
        rows += [(kind, each.id, "no", each.reason) for each in removed]
        counts.append(f"{len(kept):,} of {len(kept) + len(removed):,} {kind}s")
    summary = f"{' and '.join(counts)} of network {printable(str(output.network))} are selected"
    return f"{trial.table(('KIND', 'ID', 'SELECTED', 'REMOVED BY'), *rows)}\n{summary}\n"
