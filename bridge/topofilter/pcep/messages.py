"""The grammar of messages: which objects make up one request, reply, report or update."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from topofilter.pcep.codepoints import MessageType, ObjectClass
from topofilter.pcep.errors import Code, PcepError
from topofilter.pcep.objects import Rp, error_object, read_error
from topofilter.pcep.stateful import Lsp, Srp
from topofilter.pcep.wire import Message, Object

Entry = tuple[Object, ...]

_STATEFUL = (MessageType.PCRPT, MessageType.PCUPD, MessageType.PCINITIATE)
# RFC 5440 section 6.5. What extensions add comes after these.
_ATTRIBUTE_ORDER: dict[int, int] = {
    ObjectClass.LSPA: 0,
    ObjectClass.BANDWIDTH: 1,
    ObjectClass.METRIC: 2,
    ObjectClass.OBJECTIVE_FUNCTION: 3,
    ObjectClass.IRO: 4,
}


def split(message: Message) -> list[Entry]:
    """The objects of each entry. What precedes the first, such as SVEC, is an entry too.

    An RP starts a request or reply. In a stateful message an SRP starts an entry, and so does
    an LSP object unless it follows an SRP.
    """
    entries: list[list[Object]] = []
    for obj in message.objects:
        if not entries or _starts_entry(message.type, entries[-1], obj):
            entries.append([])
        entries[-1].append(obj)
    return [tuple(entry) for entry in entries]


def _starts_entry(message_type: int, current: list[Object], obj: Object) -> bool:
    if message_type not in _STATEFUL:
        return obj.cls == ObjectClass.RP
    if obj.cls == ObjectClass.LSP:
        return first(current, ObjectClass.LSP) is not None
    return obj.cls == ObjectClass.SRP


def first(objects: Iterable[Object], cls: int) -> Object | None:
    return next((obj for obj in objects if obj.cls == cls), None)


def required(objects: Iterable[Object], cls: ObjectClass, code: Code) -> Object:
    obj = first(objects, cls)
    if obj is None:
        raise PcepError(f"the {cls.name.replace('_', '-')} object is missing", code=code)
    return obj


def in_order(attributes: Iterable[Object]) -> list[Object]:
    """Attribute objects in the order that a sender must keep."""
    return sorted(attributes, key=lambda obj: _ATTRIBUTE_ORDER.get(obj.cls, obj.cls))


def error_message(code: Code, entry: Sequence[Object] = ()) -> Message:
    """The PCErr that refuses an entry, which its RP, or its SRP and LSP objects, identify."""
    before: list[Object] = []
    after: list[Object] = []
    try:
        if rp := first(entry, ObjectClass.RP):
            before.append(Rp.read(rp).to_object(mandatory=False))
        else:
            if lsp := first(entry, ObjectClass.LSP):
                after.append(Object(lsp.cls, 1, lsp.reader().take(4)))
            if srp := first(entry, ObjectClass.SRP):
                before.append(Srp.read(srp).to_object())
    except PcepError:
        pass  # The identifier is itself what is malformed, so the error goes without it.
    return Message(MessageType.PCERR, (*before, error_object(code), *after))


class Complaint(NamedTuple):
    """One error of a PCErr, with the requests that it is about."""

    code: Code
    request_ids: tuple[int, ...] = ()
    srp_ids: tuple[int, ...] = ()
    plsp_id: int = 0


def read_complaints(message: Message) -> list[Complaint]:
    """RFC 5440 section 6.7, and RFC 8231 section 6.3: identifiers come before their errors."""
    complaints: list[Complaint] = []
    request_ids: list[int] = []
    srp_ids: list[int] = []
    for obj in message.objects:
        if obj.cls == ObjectClass.RP:
            request_ids.append(Rp.read(obj).request_id)
        elif obj.cls == ObjectClass.SRP:
            srp_ids.append(Srp.read(obj).srp_id)
        elif obj.cls == ObjectClass.ERROR:
            complaints.append(Complaint(read_error(obj), tuple(request_ids), tuple(srp_ids)))
            request_ids, srp_ids = [], []
        elif obj.cls == ObjectClass.LSP and complaints:
            complaints[-1] = complaints[-1]._replace(plsp_id=Lsp.read(obj).plsp_id)
    if complaints and (request_ids or srp_ids):
        # FRR puts the identifier after the error.
        complaints.append(Complaint(complaints[-1].code, tuple(request_ids), tuple(srp_ids)))
    return complaints
