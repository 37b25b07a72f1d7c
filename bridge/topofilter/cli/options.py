"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class DialectName(StrEnum):
    WG_01 = "wg-01"
    XPBS_05 = "xpbs-05"
    XPBS_02 = "xpbs-02"
    PENG_06 = "peng-06"
    STANDARD = "standard"


FilesArgument = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help="YANG instance data as JSON, XML or YAML, merged in order; - is standard input.",
    ),
]
MappingsOption = Annotated[
    Path | None,
    typer.Option("--mappings", metavar="FILE", help="Code points to use in place of the defaults."),
]
YangDirOption = Annotated[
    Path | None,
    typer.Option("--yang-dir", metavar="DIR", help="A folder with the IETF's own YANG modules."),
]
