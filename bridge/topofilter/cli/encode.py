"""`topofilter encode`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from topofilter.cli.options import (
    DialectName,
    FilesArgument,
    MappingsOption,
    YangDirOption,
    note,
    write,
)
from topofilter.model.errors import quoted
from topofilter.model.files import read_documents
from topofilter.model.printing import to_json
from topofilter.translate.dialects import Dialects
from topofilter.translate.documents import encode_document
from topofilter.translate.encoder import Translation, refuse_wider
from topofilter.translate.hex_lines import hex_line
from topofilter.translate.names import Names

_JSON_MEMBERS = ("name", "dialect", "fidelity", "notes", "hex")


class Format(StrEnum):
    HEX = "hex"
    JSON = "json"
    BINARY = "binary"
    PCAP = "pcap"
    EXPLAIN = "explain"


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
    dialects = Dialects(mappings)
    document = read_documents(files, yang_dir)
    translations = encode_document(document, dialects[dialect.value], filter, filter_set)
    if not allow_wider:
        refuse_wider(translations, "--allow-wider")
    if not translations:
        note("note: there is no topology-filter to encode")
    if format == Format.EXPLAIN:
        _explain(translations, dialects, Names.from_document(document))
        return
    result = _formatted(translations, format, dialects)
    for translation in translations:
        for text in translation.notes:
            note(f"warning: {quoted(translation.name)}: {text}")
    write(result)


def _formatted(translations: list[Translation], format: Format, dialects: Dialects) -> str | bytes:
    if format == Format.HEX:
        return "".join([hex_line(bytes(each), each.name) + "\n" for each in translations])
    if format == Format.JSON:
        return to_json(
            [{key: getattr(each, key) for key in _JSON_MEMBERS} for each in translations]
        )
    if format == Format.PCAP:
        from topofilter.translate.requests import capture_of

        return capture_of(translations, dialects)
    if len(translations) > 1:
        raise typer.BadParameter(
            f"binary cannot keep {len(translations)} filters apart; "
            "choose one with --filter, or use --format pcap"
        )
    return b"".join(map(bytes, translations))


def _explain(translations: list[Translation], dialects: Dialects, names: Names) -> None:
    from topofilter.cli.explanation import print_explanation
    from topofilter.translate.explain import explain_translation

    for each in translations:
        rows = explain_translation(each, dialects, names)
        print_explanation(f"{each.name} ({each.dialect})", rows, each.notes, each.fidelity)
