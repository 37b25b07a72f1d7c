"""What we advertise to a peer, and what the two Opens allow."""

from typing import Any

from topofilter.model import bindings
from topofilter.pcep.codepoints import SetupType
from topofilter.pcep.open import Open, SegmentRouting, Stateful
from topofilter.translate.dialects import Dialects

SETUP_TYPES: dict[int, str] = {SetupType.RSVP_TE: "rsvp-te", SetupType.SR_MPLS: "sr-mpls"}


def our_open(peer: bindings.Peer, dialects: Dialects, session_id: int) -> Open:
    # As a PCE we have no algorithm's SIDs, so only as a PCC do we claim RFC 9933.
    as_pcc = peer.role == "pce"
    capability = dialects.capability(peer.dialect)
    return Open(
        keepalive=peer.timers.keepalive_timer,
        dead_timer=peer.timers.dead_timer if peer.timers.keepalive_timer else 0,
        session_id=session_id % 256,
        stateful=Stateful(update=True, initiate=True, color=True),
        setup_types=tuple(SETUP_TYPES),
        segment_routing=SegmentRouting(peer.max_sid_depth if as_pcc else None, algorithm=as_pcc),
        others=(capability,) if capability else (),
    )


class Agreement:
    """One session's terms. We advertise every extension, so the peer's Open decides.

    Raises PcepError if its TOPOLOGY-FILTER-CAPABILITY is malformed.
    """

    def __init__(self, local: Open, remote: Open, peer: bindings.Peer, dialects: Dialects) -> None:
        self.local = local
        self.remote = remote
        self.stateful = remote.stateful is not None
        self.update, self.initiate, self.color = remote.stateful or Stateful()
        self.setup_types = SETUP_TYPES.keys() & remote.setup_types
        depth, self.sr_algorithm = remote.segment_routing or SegmentRouting()
        self.max_sid_depth = min(filter(None, (depth, peer.max_sid_depth)), default=None)
        self.flags = dialects.flags(remote.others)
        self.capabilities = {
            "local": _capabilities(local, dialects.flags(local.others)),
            "peer": _capabilities(remote, self.flags),
        }


def _capabilities(side: Open, flags: tuple[str, ...] | None) -> dict[str, Any]:
    routing = side.segment_routing or SegmentRouting()
    advertised = {
        "stateful": side.stateful is not None,
        **(side.stateful or Stateful())._asdict(),
        **{name: number in side.setup_types for number, name in SETUP_TYPES.items()},
        "sr-algorithm": routing.algorithm,
        "topology-filter": flags is not None,
    }
    return {
        "capability": [name for name, present in advertised.items() if present],
        "topology-filter-flag": flags,
        "max-sid-depth": routing.max_sid_depth or None,
    }
