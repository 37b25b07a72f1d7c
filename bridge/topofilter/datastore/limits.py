"""What one management client may use. docs/limits.md explains each."""

import msgspec

ENTRY_BYTES = 1 << 20
"""The stored size of one list entry. While libyang validates it, nothing else runs."""


class Limits(msgspec.Struct, frozen=True):
    message_bytes: int = 128 << 20
    elements: int = 4_000_000
    nesting: int = 64
    sessions: int = 100
    login_seconds: float = 30
    subscriber_queue: int = 20_000
    xpath_seconds: float = 20
