"""How much the speaker holds for its peers."""

from collections.abc import Iterable

import msgspec

from topofilter.pcep.wire import Object


class SpeakerLimits(msgspec.Struct, frozen=True):
    lsps_per_peer: int = 100_000
    """LSPs that one PCC may report, or one PCE initiate."""
    pending_requests: int = 256
    """Unanswered requests in one session, in either direction."""
    request_history: int = 1000
    """Filters of stateless requests that stay under `received`."""
    output_bytes: int = 1 << 20
    """Bytes that a peer may leave unread before we stop reading from it."""
    lsp_bytes_per_peer: int = 32 << 20
    """Bytes of routes and constraints in the LSPs that one peer has us hold."""


def places(objects: Iterable[Object]) -> int:
    """How many requests one with these objects counts as: one more for each KiB."""
    return 1 + sum(len(obj.body) for obj in objects) // 1024
