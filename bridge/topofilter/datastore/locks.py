"""Global locks: RFC 6241 sections 7.5 and 7.6."""

from topofilter.datastore.sessions import Session, timestamp
from topofilter.model.errors import Error


def denied(reason: str, holder: int) -> Error:
    return Error(reason, "lock-denied", info={"session-id": str(holder)}, layer="protocol")


class Locks:
    def __init__(self) -> None:
        self.held: dict[str, tuple[Session, str]] = {}
        """The holder and the time, by datastore."""

    def refuse_held(self, datastore: str) -> None:
        if datastore in self.held:
            holder = self.held[datastore][0].id
            raise denied(f"session {holder} holds the lock on {datastore}; try later", holder)

    def take(self, session: Session, datastore: str) -> None:
        self.held[datastore] = session, timestamp()

    def release(self, session: Session, datastore: str) -> None:
        if datastore not in self.held:
            raise Error(f"{datastore} is not locked", "operation-failed", layer="protocol")
        if not self.holds(session, datastore):
            self.refuse_held(datastore)
        del self.held[datastore]

    def holds(self, session: Session, datastore: str) -> bool:
        return datastore in self.held and self.held[datastore][0] is session

    def check(self, session: Session, *datastores: str) -> None:
        """Refuse a change to a datastore that another session has locked."""
        for datastore in datastores:
            if datastore in self.held and not self.holds(session, datastore):
                holder = self.held[datastore][0].id
                message = f"session {holder} holds the lock on {datastore}; try later"
                raise Error(message, "in-use", layer="protocol")
