"""What can be wrong with PCEP input, and the code that says so on the wire."""

from typing import NamedTuple


class Code(NamedTuple):
    """An Error-Type and Error-value of the PCEP-ERROR object (RFC 5440 section 7.15)."""

    type: int
    value: int

    def __str__(self) -> str:
        meaning = _MEANINGS.get(self)
        return f"{self.type}/{self.value}" + (f" ({meaning})" if meaning else "")


_MEANINGS: dict[Code, str] = {}


def _code(error_type: int, value: int, meaning: str) -> Code:
    code = Code(error_type, value)
    _MEANINGS[code] = meaning
    return code


# RFC 5440
INVALID_OPEN = _code(1, 1, "invalid Open, or not an Open")
NO_OPEN = _code(1, 2, "no Open in time")
NEGOTIABLE = _code(1, 4, "session characteristics unacceptable but negotiable")
STILL_UNACCEPTABLE = _code(1, 5, "second Open still unacceptable")
BAD_PROPOSAL = _code(1, 6, "proposed session characteristics unacceptable")
NO_KEEPALIVE = _code(1, 7, "no Keepalive in time")
NOT_SUPPORTED = _code(2, 0, "capability not supported")
UNKNOWN_CLASS = _code(3, 1, "unknown object class")
UNKNOWN_TYPE = _code(3, 2, "unknown object type")
UNSUPPORTED_CLASS = _code(4, 1, "object class not supported")
UNSUPPORTED_TYPE = _code(4, 2, "object type not supported")
UNSUPPORTED_PARAMETER = _code(4, 4, "parameter not supported")
RP_MISSING = _code(6, 1, "RP object missing")
END_POINTS_MISSING = _code(6, 3, "END-POINTS object missing")
UNKNOWN_REQUEST = _code(8, 0, "unknown request")
SECOND_SESSION = _code(9, 0, "a session is already established")
P_FLAG_CLEAR = _code(10, 1, "P flag must be set")
MALFORMED_OBJECT = _code(10, 11, "malformed object")
# RFC 8231 and RFC 8281
LSP_MISSING = _code(6, 8, "LSP object missing")
ERO_MISSING = _code(6, 9, "ERO missing")
SRP_MISSING = _code(6, 10, "SRP object missing")
IDENTIFIERS_MISSING = _code(6, 11, "LSP-IDENTIFIERS missing")
NAME_MISSING = _code(10, 8, "SYMBOLIC-PATH-NAME missing")
NOT_DELEGATED = _code(19, 1, "LSP is not delegated")
UPDATE_NOT_ADVERTISED = _code(19, 2, "update without the stateful capability")
UNKNOWN_PLSP_ID = _code(19, 3, "unknown PLSP-ID")
REPORT_NOT_ADVERTISED = _code(19, 5, "report without the stateful capability")
INITIATED_LIMIT = _code(19, 6, "limit on PCE-initiated LSPs reached")
NOT_REVOCABLE = _code(19, 7, "delegation of a PCE-initiated LSP cannot be revoked")
NONZERO_PLSP_ID = _code(19, 8, "PLSP-ID must be zero")
NOT_INITIATED = _code(19, 9, "LSP is not PCE-initiated")
NAME_IN_USE = _code(23, 1, "SYMBOLIC-PATH-NAME in use")
UNACCEPTABLE_INSTANTIATION = _code(24, 1, "unacceptable instantiation parameters")
# RFC 8408 and RFC 8664
BAD_LABEL = _code(10, 2, "bad label value")
TOO_MANY_SIDS = _code(10, 3, "more SIDs than the MSD")
MIXED_ERO = _code(10, 5, "SR and other subobjects mixed")
NO_SID_OR_NAI = _code(10, 6, "neither SID nor NAI")
MSD_EXCEEDED = _code(10, 9, "MSD exceeds that of the session")
SR_CAPABILITY_MISSING = _code(10, 12, "SR-PCE-CAPABILITY missing")
UNKNOWN_NAI_TYPE = _code(10, 13, "NAI type not supported")
MIXED_SIDS = _code(10, 20, "kinds of SID mixed")
ZERO_MSD = _code(10, 21, "MSD must not be zero")
UNSUPPORTED_SETUP_TYPE = _code(21, 1, "path setup type not supported")
MISMATCHED_SETUP_TYPE = _code(21, 2, "path setup types do not match")
# RFC 8253
LATE_STARTTLS = _code(25, 1, "StartTLS after other messages")
NOT_STARTTLS = _code(25, 2, "first message is not StartTLS, Open or PCErr")
NO_STARTTLS = _code(25, 5, "no StartTLS in time")


class PcepError(Exception):
    """Input that breaks a rule of PCEP. `code` is the PCErr that answers it."""

    def __init__(self, reason: str, offset: int | None = None, code: Code = MALFORMED_OBJECT):
        super().__init__(reason if offset is None else f"byte {offset}: {reason}")
        self.reason = reason
        self.offset = offset
        self.code = code


class FramingError(PcepError):
    """The boundaries of messages or objects are lost, so the session cannot go on."""


class TooLongError(PcepError):
    """A value of ours does not fit its length field."""
