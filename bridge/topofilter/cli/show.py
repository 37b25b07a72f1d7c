"""`topofilter show`."""

from enum import StrEnum
from typing import Annotated

import typer

from topofilter.cli.output import write
from topofilter.cli.remote import with_target
from topofilter.client import reports
from topofilter.client.nodes import BRIDGE
from topofilter.client.target import Target
from topofilter.model.printing import to_json


class Subject(StrEnum):
    filters = "filters"
    peers = "peers"
    paths = "paths"
    received = "received"
    lsps = "lsps"


@with_target
def command(
    target: Target,
    subject: Annotated[Subject, typer.Argument(help="What to list.")],
    json: Annotated[
        bool, typer.Option("--json", help="The entries in full, as a JSON array.")
    ] = False,
) -> None:
    """List a server's filters, or a bridge's peers, paths, received filters or LSPs.

    Example: topofilter show peers --state-dir state
    """
    from topofilter.client import fetching
    from topofilter.client.connection import connect

    with connect(target) as connection:
        if subject is Subject.filters:
            entries, sets = fetching.filters_and_sets(connection)
            columns = reports.filter_columns(sets)
        else:
            node = BRIDGE.find(subject.removesuffix("s"))
            entries = fetching.bridge_entries(connection, node)
            columns = reports.COLUMNS[node.name]
    if json:
        write(to_json(entries))
    else:
        write("".join(f"{line}\n" for line in reports.table(columns, entries)))
