"""`topofilter backup`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from topofilter.cli.serve import StateDir
from topofilter.model.errors import Error
from topofilter.server.folder import StateFolder


def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The archive to write; - is standard output.")
    ],
    state_dir: StateDir = None,
) -> None:
    """Save a bridge's configuration, users and keys. The bridge may be running.

    The archive holds secrets. It replaces an earlier backup, but no other file.

    Example: topofilter backup bridge.tar.gz --state-dir state
    """
    from topofilter.server import backup

    if file == "-" and sys.stdout.isatty():
        raise Error("a backup is binary; name a file, or redirect the output")
    manifest, archive = backup.create(StateFolder(state_dir))
    if file == "-":
        sys.stdout.buffer.write(archive)
        sys.stdout.flush()
    else:
        backup.save(Path(file), archive)
    print(f"backed up revision {manifest.revision}", file=sys.stderr)
