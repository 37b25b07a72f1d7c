"""`topofilter validate`."""

from topofilter.cli.options import FilesArgument, YangDirOption
from topofilter.cli.output import note, write
from topofilter.model.errors import Error
from topofilter.model.files import read_documents
from topofilter.topology.integrity import check_networks
from topofilter.translate.documents import entries, filters_of
from topofilter.translate.from_yang import clauses_of
from topofilter.translate.names import Names

_SHOWN_WARNINGS = 20


def command(files: FilesArgument, yang_dir: YangDirOption = None) -> None:
    """Check instance data against the YANG modules.

    A filter that is valid, but cannot be translated until a name is added, gets a warning.

    Example: topofilter validate examples/filters.json
    """
    document = read_documents(files, yang_dir)
    check_networks(document)
    names, filters, warnings = Names.from_document(document), filters_of(document), 0
    for filter in filters:
        try:
            clauses_of(filter, names)
        except Error as error:
            warnings += 1
            if warnings > _SHOWN_WARNINGS:
                note("warning: more filters cannot be translated")
                break
            note(f"warning: {error}")
    sets = entries(document, "topology-filter-set")
    write(f"valid: {_count(len(filters), 'filter')}, {_count(len(sets), 'filter-set')}\n")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
