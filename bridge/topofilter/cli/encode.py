"""`topofilter encode`."""

import sys
from typing import Annotated

import typer

from topofilter.cli.encoding import Format, encode
from topofilter.cli.options import DialectName, FilesArgument, MappingsOption, YangDirOption


def command(
    files: FilesArgument,
    filter: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this filter, and not all of them.")
    ] = None,
    filter_set: Annotated[
        str | None, typer.Option(metavar="NAME", help="The union of this set's filters.")
    ] = None,
    dialect: Annotated[DialectName, typer.Option(help="The draft to follow.")] = DialectName.WG_01,
    allow_wider: Annotated[
        bool, typer.Option("--allow-wider", help="Go on although a path could break the filter.")
    ] = False,
    format: Annotated[Format, typer.Option(help="pcap has a whole PCReq for each.")] = Format.HEX,
    mappings: MappingsOption = None,
    yang_dir: YangDirOption = None,
) -> None:
    """Translate topology filters to PCEP objects.

    Example: topofilter encode examples/filters.json --filter level-2-red --format explain
    """
    if filter is not None and filter_set is not None:
        raise typer.BadParameter("give --filter or --filter-set, and not both")
    if format in (Format.BINARY, Format.PCAP) and sys.stdout.isatty():
        raise typer.BadParameter(f"--format {format} is not text; send it to a file with >")
    encode(files, filter, filter_set, dialect.value, allow_wider, format, mappings, yang_dir)
