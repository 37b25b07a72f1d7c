"""Who is asking."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from topofilter.datastore.users import User
from topofilter.model.schema import Data


def timestamp() -> str:
    """Now, as YANG's date-and-time."""
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


@dataclass(eq=False)
class Session:
    """A NETCONF session, or with ID 0 a RESTCONF request. Without a user, the server itself."""

    user: User | None
    host: str | None = None
    id: int = 0
    ended: bool = field(default=False, init=False)

    def parameters(self) -> Data:
        """RFC 6470's common-session-parms."""
        data: Data = {"username": self.user.name if self.user else "", "session-id": self.id}
        return data | ({"source-host": self.host} if self.host else {})
