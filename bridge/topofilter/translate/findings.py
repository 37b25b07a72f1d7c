"""Finds the filters in pieces of PCEP, and names them."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import msgspec

from topofilter.model.bind import unbind
from topofilter.model.bindings import TopologyFilter
from topofilter.model.errors import Error, quoted
from topofilter.model.schema import Data
from topofilter.model.values import scrubbed
from topofilter.pcep.codepoints import MessageType, ObjectClass
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import first, split
from topofilter.pcep.objects import Rp
from topofilter.pcep.reader import Reader
from topofilter.pcep.stateful import Lsp
from topofilter.pcep.wire import Message, Object, read_message, read_objects
from topofilter.translate.decoder import Decoded, decode_objects
from topofilter.translate.dialects import Dialects
from topofilter.translate.from_yang import FILTER
from topofilter.translate.names import Names, names_used
from topofilter.translate.pieces import Piece, is_messages

_ASSIGNED_CLASSES = frozenset(ObjectClass)


class Finding(msgspec.Struct, frozen=True):
    """One request, reply or report, or some bare objects."""

    piece: Piece
    message: Message | None  # the message, if these are its first objects
    objects: tuple[Object, ...]
    decoded: Decoded | None
    notes: tuple[str, ...]
    repeated: bool = False  # an earlier finding has the same filter under the same name

    @property
    def placed_notes(self) -> list[str]:
        """The notes, each with its line or packet."""
        place = f"{self.piece.place}: " if self.piece.place else ""
        return [place + note for note in self.notes]


class Finder:
    """Gives each different filter a name of its own."""

    def __init__(self, dialects: Dialects, names: Names, dialect: str | None = None) -> None:
        if dialect not in (None, "auto"):
            dialect = dialects[dialect or ""].name
        self._dialects, self._names, self._dialect = dialects, names, dialect
        self._named: dict[TopologyFilter, str] = {}
        self._suffixes: dict[str, int] = {}
        self._nameless = 0
        self.filters: dict[str, TopologyFilter] = {}

    def find(
        self, pieces: Iterable[Piece], skip: Callable[[Error], None] | None = None
    ) -> Iterator[Finding]:
        """A malformed message of a capture goes to `skip`, if given. Other faults are raised."""
        for piece in pieces:
            try:
                yield from self._in_piece(piece)
            except PcepError as fault:
                reason = str(fault)
                if fault.code == self._dialects.protocol_absent:
                    reason += f"; a PCE answers with error {fault.code}"
                error = Error(reason, place=piece.place or None)
                if not (skip and piece.captured):
                    raise error from None
                skip(error)

    def document(self) -> Data:
        """The filters found so far as instance data, with the names that they use."""
        entries = [unbind(filter, FILTER) for filter in self.filters.values()]
        filters = {FILTER.member: entries} if entries else {}
        document = {"ietf-network:networks": {"ietf-topology-filter:topology-filters": filters}}
        if names := self._names.entries(set().union(*map(names_used, self.filters.values()))):
            return document | {"topofilter:bridge": {"names": names}}
        return document

    def _in_piece(self, piece: Piece) -> Iterator[Finding]:
        reader = Reader(piece.data)
        if not (piece.captured or is_messages(piece.data)):
            objects = read_objects(reader)
            stateful = first(objects, ObjectClass.RP) is None
            kind = MessageType.PCRPT if stateful else MessageType.PCREQ
            for entry in split(Message(kind, objects)):
                yield self._in_entry(piece, None, entry, bare=True)
        while reader:
            message = read_message(reader)
            for position, entry in enumerate(split(message) or [()]):
                yield self._in_entry(piece, None if position else message, entry, bare=False)

    def _in_entry(
        self, piece: Piece, message: Message | None, objects: tuple[Object, ...], bare: bool
    ) -> Finding:
        notes = [
            f"byte {obj.offset}: the object of class {obj.cls} is unknown, and is skipped; "
            "if it holds a filter, give its class in a --mappings file"
            for obj in objects
            if obj.cls not in _ASSIGNED_CLASSES and obj.cls not in self._dialects.classes
        ][:8]
        decoded = decode_objects(objects, self._dialects, self._names, self._dialect)
        if decoded:
            notes += decoded.notes
        # Routers send an LSPA object with every LSP. By itself it is the filter that keeps all.
        if decoded is None or not decoded.objects or (decoded.empty and not bare):
            return Finding(piece, message, objects, None, tuple(notes))
        if objects[0].cls == ObjectClass.SVEC:
            what = "what follows an SVEC binds all its requests (RFC 5557)"
            notes.append(f"byte {objects[0].offset}: {what}, but is listed as a filter of its own")
        wanted = scrubbed(self._name_of(objects) if piece.name is None else piece.name)
        asked = msgspec.structs.replace(decoded.filter, name=wanted)
        repeated = asked in self._named
        if not repeated:
            self._named[asked] = name = self._unused(wanted)
            self.filters[name] = msgspec.structs.replace(asked, name=name)
            if name != wanted and piece.name is not None:
                notes.append(f"an earlier filter is named {quoted(wanted)} too, and differs")
        decoded = msgspec.structs.replace(decoded, filter=self.filters[self._named[asked]])
        return Finding(piece, message, objects, decoded, tuple(notes), repeated)

    def _name_of(self, objects: Sequence[Object]) -> str:
        try:
            lsp = Lsp.read(obj) if (obj := first(objects, ObjectClass.LSP)) else None
            if lsp and lsp.name:
                return lsp.name
            if rp := first(objects, ObjectClass.RP):
                return f"request-{Rp.read(rp).request_id}"
            if lsp:
                return f"lsp-{lsp.plsp_id}"
        except PcepError:
            pass  # A broken identifier costs the filter only its name.
        self._nameless += 1
        return f"filter-{self._nameless}"

    def _unused(self, wanted: str) -> str:
        name = wanted
        while name in self.filters:
            self._suffixes[wanted] = self._suffixes.get(wanted, 1) + 1
            name = f"{wanted}-{self._suffixes[wanted]}"
        return name
