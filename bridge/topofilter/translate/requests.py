"""Translations as whole PCReq messages in a capture."""

import io
from collections.abc import Iterable

from topofilter.model.errors import Error, quoted
from topofilter.pcep.codepoints import PORT, MessageType, SetupType
from topofilter.pcep.errors import TooLongError
from topofilter.pcep.messages import in_order
from topofilter.pcep.objects import EndPoints, Rp
from topofilter.pcep.pcap import PcapWriter
from topofilter.pcep.wire import Message
from topofilter.translate.decoder import Reading
from topofilter.translate.dialects import Dialects
from topofilter.translate.encoder import Translation

# Addresses for documentation (RFC 5737).
_PCC, _PCE = ("192.0.2.1", PORT), ("192.0.2.254", PORT)
_ENDS = EndPoints("192.0.2.1", "192.0.2.2")


def capture_of(translations: Iterable[Translation], dialects: Dialects) -> bytes:
    """A pcap file with one PCReq for each translation. Request IDs count from 1."""
    file = io.BytesIO()
    writer = PcapWriter(file)
    for request_id, translation in enumerate(translations, 1):
        carried = Reading(list(translation.objects), dialects, translation.dialect).carried
        sr = any(carrier.sr_only for carrier in carried)
        rp = Rp(request_id, SetupType.SR_MPLS if sr else SetupType.RSVP_TE)
        objects = (rp.to_object(), _ENDS.to_object(), *in_order(translation.objects))
        try:
            writer.write(_PCC, _PCE, bytes(Message(MessageType.PCREQ, objects)), request_id / 1000)
        except TooLongError as error:
            message = f"{quoted(translation.name)} is too large: {error}; split it"
            raise Error(message, "too-big") from None
    return file.getvalue()
