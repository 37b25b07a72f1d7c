"""`topofilter pull`."""

from enum import StrEnum
from typing import Annotated

import typer

from topofilter.cli.output import write
from topofilter.cli.remote import with_target
from topofilter.client.target import Target
from topofilter.model.printing import to_json, to_xml, to_yaml


class Format(StrEnum):
    json = "json"
    xml = "xml"
    yaml = "yaml"


_PRINTERS = {Format.json: to_json, Format.xml: to_xml, Format.yaml: to_yaml}


@with_target
def command(
    target: Target,
    everything: Annotated[
        bool, typer.Option("--all", help="A bridge's networks, peers, paths and policies too.")
    ] = False,
    format: Annotated[Format, typer.Option(help="The form of the document.")] = Format.json,
) -> None:
    """Print a server's filters, filter-sets and names, as a document for `encode` or `push`.

    Example: topofilter pull --state-dir state | topofilter encode -
    """
    from topofilter.client.connection import connect
    from topofilter.client.fetching import pull

    with connect(target) as connection:
        document = pull(connection, everything=everything)
    write(_PRINTERS[format](document))
