"""Which paths and policies use each filter, set, name and peer."""

from collections.abc import Iterator

from topofilter.datastore.snapshot import Commit
from topofilter.model import bindings
from topofilter.model.schema import Node
from topofilter.speaker import tables
from topofilter.speaker.dependencies import Dependencies, Ref, changed_refs
from topofilter.speaker.filters import Filters, User, members, ref_of

_Key = tuple[Node, str]

_USERS: dict[Node, type[User]] = {tables.PATH: bindings.Path, tables.POLICY: bindings.Policy}


class Usage:
    """Its generators yield None wherever they may be interrupted."""

    def __init__(self) -> None:
        self._index: Dependencies[_Key] = Dependencies()
        self.pcc_addresses: dict[str, str] = {}
        """The name of the PCC at each address."""

    def add_all(self, filters: Filters) -> Iterator[None]:
        for entry in filters.snapshot.table(tables.PEER):
            if entry["role"] == "pcc":
                self.pcc_addresses[entry["address"]] = entry["name"]
            yield
        for node, binding in _USERS.items():
            for entry in filters.snapshot.table(node):
                self._add(entry.bound(binding), filters)
                yield

    def affected(self, commit: Commit) -> Iterator[User | None]:
        """The users that remain after a commit which changes them, or what they use."""
        seen: set[_Key] = set()
        for keys in self._candidates(commit):
            for key in keys:
                entry = None if key in seen else commit.new.entry(*key)
                seen.add(key)
                yield None if entry is None else entry.bound(_USERS[key[0]])
            yield None

    def update(self, commit: Commit, filters: Filters) -> Iterator[User | None]:
        """Follow a commit, and give what `affected` gives."""
        peers = commit.of(tables.PEER)
        for change in peers:
            if change.old is not None and change.old["role"] == "pcc":
                self.pcc_addresses.pop(change.old["address"], None)
        for change in peers:
            if change.new is not None and change.new["role"] == "pcc":
                self.pcc_addresses[change.new["address"]] = change.new["name"]
        for node in _USERS:
            for change in commit.of(node):
                if change.new is None:
                    self._index.drop((node, change.keys[0]))
                yield None
        for user in self.affected(commit):
            if user:
                self._add(user, filters)
            yield user

    def _candidates(self, commit: Commit) -> Iterator[list[_Key]]:
        if self._index:
            yield from map(self._index.on, changed_refs(commit))
            for change in commit.of(tables.PEER):
                yield self._index.on(("peer", change.keys[0]))
            for change in commit.of(tables.COLOR_TEMPLATE):
                yield self._index.on(("color", str(change.keys[0])))
        for node in _USERS:
            for change in commit.of(node):
                yield [(node, change.keys[0])]

    def _add(self, user: User, filters: Filters) -> None:
        ref = ref_of(user)
        refs: list[Ref] = filters.refs(ref)
        if user.peer is not None:
            refs.append(("peer", user.peer))
        colors = (member.color for member in members(filters.constraint(ref)))
        refs += [("color", str(color)) for color in colors if color is not None]
        node = tables.PATH if isinstance(user, bindings.Path) else tables.POLICY
        self._index.set((node, user.name), refs)
