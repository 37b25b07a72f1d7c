"""`topofilter restore`."""

import sys
from typing import Annotated

import typer

from topofilter.cli.serve import StateDir
from topofilter.model.errors import printable
from topofilter.model.files import in_file
from topofilter.model.text import label, read_bytes
from topofilter.server.folder import StateFolder


def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="What `backup` wrote; - is standard input.")
    ],
    state_dir: StateDir = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check that the backup can be restored.")
    ] = False,
) -> None:
    """Put a backup into a state folder, whose bridge must be stopped.

    The whole backup is checked first. The files that it replaces are kept in a subfolder.

    Example: topofilter restore bridge.tar.gz --state-dir state
    """
    from topofilter.server import backup

    with in_file(file):
        manifest, files = backup.verify(read_bytes(file))
    title = f"revision {manifest.revision} of {printable(manifest.created)}"
    if dry_run:
        print(f"the backup is sound: {title}", file=sys.stderr)
        return
    kept = backup.restore(StateFolder(state_dir), files)
    note = f"; the replaced files are in {label(kept)}" if kept else ""
    print(f"restored {title}{note}", file=sys.stderr)
