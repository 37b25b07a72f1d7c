"""`topofilter import`."""

from enum import StrEnum
from typing import Annotated

import typer

from topofilter.cli import trial
from topofilter.cli.options import YangDirOption
from topofilter.cli.output import write
from topofilter.model.errors import Error
from topofilter.model.printing import to_json, to_xml, to_yaml


class Format(StrEnum):
    json = "json"
    xml = "xml"
    yaml = "yaml"


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Topologies; - is stdin.")],
    format: Annotated[Format, typer.Option(help="How to print the networks.")] = Format.json,
    yang_dir: YangDirOption = None,
) -> None:
    """Print RFC 8795, RFC 8346, node-link JSON or GraphML topologies as instance data.

    Example: topofilter import Geant2012.graphml > geant.json
    """
    data = trial.read(files, None, yang_dir)
    if not data.get("ietf-network:networks", {}).get("network"):
        raise Error("there is no network to import; give a topology file")
    write({Format.json: to_json, Format.xml: to_xml, Format.yaml: to_yaml}[format](data))
