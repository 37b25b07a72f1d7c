"""`topofilter push`."""

import sys
from typing import Annotated

import typer

from topofilter.cli.output import note, write
from topofilter.cli.remote import with_target
from topofilter.client import reports
from topofilter.client.changes import Change
from topofilter.client.target import Target
from topofilter.model.files import in_file, merge_files, parse_document, read_bytes


@with_target
def command(
    target: Target,
    files: Annotated[
        list[str], typer.Argument(metavar="FILE", help="Instance data: JSON, XML or YAML.")
    ],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show and check the difference, but change nothing.")
    ] = False,
    prune: Annotated[
        bool,
        typer.Option("--prune", help="From each list in the files, delete what they lack."),
    ] = False,
    delete: Annotated[
        bool, typer.Option("--delete", help="Delete the entries that the files name.")
    ] = False,
) -> None:
    """Show how files differ from a server's configuration, and apply them.

    Each entry replaces the entry of the same name whole. All of it is applied, or none.

    Example: topofilter push examples/filters.json --state-dir state --dry-run
    """
    from topofilter.client.connection import connect
    from topofilter.client.pushing import push

    if prune and delete:
        raise typer.BadParameter("give --prune or --delete, not both")
    parts = []
    for name in files:
        with in_file(name):
            parts.append((name, parse_document(read_bytes(name), name)))
    document = merge_files(parts)
    with connect(target) as connection:
        changes = push(
            connection,
            document,
            show=_show,
            note=note,
            prune=prune,
            delete=delete,
            dry_run=dry_run,
        )
    if not changes:
        note("nothing to change")
    else:
        note(f"{'dry run, not applied' if dry_run else 'applied'}: {reports.tally(changes)}")


def _show(changes: list[Change]) -> None:
    write("".join(f"{line}\n" for line in reports.difference(changes)))
    sys.stdout.flush()
