"""The numbers that IANA has assigned. Those of the drafts live in the mapping files."""

from enum import IntEnum

PORT = 4189


class MessageType(IntEnum):
    OPEN = 1
    KEEPALIVE = 2
    PCREQ = 3
    PCREP = 4
    PCNTF = 5
    PCERR = 6
    CLOSE = 7
    PCRPT = 10
    PCUPD = 11
    PCINITIATE = 12
    STARTTLS = 13


class ObjectClass(IntEnum):
    OPEN = 1
    RP = 2
    NO_PATH = 3
    END_POINTS = 4
    BANDWIDTH = 5
    METRIC = 6
    ERO = 7
    RRO = 8
    LSPA = 9
    IRO = 10
    SVEC = 11
    NOTIFICATION = 12
    ERROR = 13
    LOAD_BALANCING = 14
    CLOSE = 15
    XRO = 17
    OBJECTIVE_FUNCTION = 21
    LSP = 32
    SRP = 33
    VENDOR_INFORMATION = 34
    ASSOCIATION = 40


class TlvType(IntEnum):
    NO_PATH_VECTOR = 1
    OVERLOADED_DURATION = 2
    STATEFUL_CAPABILITY = 16
    SYMBOLIC_PATH_NAME = 17
    IPV4_LSP_IDENTIFIERS = 18
    IPV6_LSP_IDENTIFIERS = 19
    LSP_ERROR_CODE = 20
    SR_CAPABILITY = 26
    PATH_SETUP_TYPE = 28
    EXTENDED_ASSOCIATION_ID = 31
    PATH_SETUP_TYPE_CAPABILITY = 34
    COLOR = 67


class SetupType(IntEnum):
    RSVP_TE = 0
    SR_MPLS = 1


class MetricType(IntEnum):
    IGP = 1
    TE = 2
    HOP_COUNT = 3
    SID_DEPTH = 11
    DELAY = 12


class CloseReason(IntEnum):
    NO_EXPLANATION = 1
    DEAD_TIMER = 2
    MALFORMED_MESSAGE = 3
    UNKNOWN_REQUESTS = 4
    UNKNOWN_MESSAGES = 5
