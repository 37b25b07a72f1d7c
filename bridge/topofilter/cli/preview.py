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
    whole = trial.network_of(data, output.network)
    if format is Format.json:
        write(to_json(_plain(output)))
    elif format is Format.yang:
        write(to_json(_selected(whole, output)))
    else:
        write(output.svg or _table(output, trial.node_names(whole)))


def _plain(output: PreviewOutput) -> Data:
    return {
        "network": output.network,
        "nodes": output.nodes,
        "links": output.links,
        "removed-nodes": output.removed_nodes,
        "removed-links": output.removed_links,
        "notes": output.notes,
    }


def _selected(whole: Data, output: PreviewOutput) -> Data:
    network = dict(whole)
    for member, key, kept in (
        ("node", "node-id", set(output.nodes)),
        ("ietf-network-topology:link", "link-id", set(output.links)),
    ):
        network[member] = [entry for entry in network.get(member, ()) if entry[key] in kept]
    return {"ietf-network:networks": {"network": [{k: v for k, v in network.items() if v != []}]}}


def _table(output: PreviewOutput, names: dict[str, str]) -> str:
    rows: list[tuple[str | None, ...]] = []
    counts = []
    for kind, kept, removed, named in (
        ("node", output.nodes, output.removed_nodes, names),
        ("link", output.links, output.removed_links, {}),
    ):
        rows += [(kind, each, named.get(each), "yes", None) for each in kept]
        rows += [(kind, each.id, named.get(each.id), "no", each.reason) for each in removed]
        counts.append(f"{len(kept):,} of {len(kept) + len(removed):,} {kind}s")
    summary = f"{' and '.join(counts)} of network {printable(str(output.network))} are selected"
    return f"{trial.table(('KIND', 'ID', 'NAME', 'SELECTED', 'REMOVED BY'), *rows)}\n{summary}\n"
