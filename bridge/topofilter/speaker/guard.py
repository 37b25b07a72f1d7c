"""Refuses a commit that would leave a path or a policy unable to keep to its filter."""

import asyncio
import itertools
from collections.abc import Generator, Iterator
from time import perf_counter

from topofilter.datastore.snapshot import Commit, Snapshot
from topofilter.model import bindings
from topofilter.model.errors import Error, WiderError, quoted
from topofilter.speaker import tables
from topofilter.speaker.dependencies import Ref
from topofilter.speaker.filters import Filters, User, members, ref_of
from topofilter.speaker.intent import stateless_only, translations
from topofilter.speaker.usage import Usage
from topofilter.translate.names import names_used

_SLICE = 0.004


async def check_commit(commit: Commit, filters: Filters, usage: Usage) -> None:
    """`filters` are those after the commit, and `usage` is that before it. Raises Error."""
    pause = perf_counter() + _SLICE
    for _ in _checks(commit, filters, usage):
        if perf_counter() > pause:
            await asyncio.sleep(0)
            pause = perf_counter() + _SLICE


def _checks(commit: Commit, filters: Filters, usage: Usage) -> Iterator[None]:
    for change in commit.of(tables.FILTER):
        name = change.keys[0]
        if change.new is not None and name.startswith(tables.LEARNT_PREFIX):
            reason = f'names that start with "{tables.LEARNT_PREFIX}" are kept for learnt filters'
            raise Error(f"{reason}; choose another", path=tables.FILTER.at(name))
        yield
    yield from _check_addresses(commit, usage)
    applicable: set[Ref | None] = {None}
    for user in usage.affected(commit):
        if isinstance(user, bindings.Path):
            _check_path(user, filters)
        elif user:
            _check_policy(user, commit.new)
        if user and _applied_here(user) and (ref := ref_of(user)) not in applicable:
            applicable.add(ref)
            yield from _check_applicable(user, filters)
        yield


def _check_addresses(commit: Commit, usage: Usage) -> Iterator[None]:
    """A PCC is known only by its address."""
    changed = {change.keys[0] for change in commit.of(tables.PEER)}
    claimed: dict[str, str] = {}
    for change in commit.of(tables.PEER):
        if change.new is not None and change.new["role"] == "pcc":
            name, address = change.keys[0], change.new["address"]
            holder = usage.pcc_addresses.get(address)
            other = claimed.get(address, None if holder in changed else holder)
            if other is not None:
                reason = f"peer {quoted(other)} is the PCC at {address}; each needs its own address"
                raise Error(reason, path=tables.PEER.find("address").at(name))
            claimed[address] = name
        yield


def _peer(snapshot: Snapshot, name: str) -> bindings.Peer:
    entry = snapshot.entry(tables.PEER, name)
    assert entry is not None
    return entry.bound(bindings.Peer)


def _check_path(path: bindings.Path, filters: Filters) -> None:
    peer, place = _peer(filters.snapshot, path.peer), tables.PATH.at(path.name)
    if (path.mode == "initiate") != (peer.role == "pcc"):
        modes = "initiate" if peer.role == "pcc" else "request or delegate"
        reason = f"peer {quoted(peer.name)} is a {peer.role.upper()}, so the mode must be {modes}"
        raise Error(reason, path=place)
    if path.mode == "request" and path.color is not None:
        raise Error("only an LSP has a color: use mode delegate, or remove it", path=place)
    try:
        found = translations(path, peer, None, filters)
    except Error as error:
        raise Error(f"{_subject(path)} cannot be translated: {error.message}", path=place) from None
    wider = [each for each in found if each.fidelity == "wider"]
    if wider and peer.dialect != "auto" and not peer.allow_wider:
        notes = [*wider[0].notes, *filter(None, [stateless_only(path, peer)])]
        raise WiderError(
            f"{_subject(path)} would be wider for peer {quoted(peer.name)} in {peer.dialect}: "
            f"{'; '.join(notes)}. Change the filter, or the peer's dialect or allow-wider",
            "operation-failed",
            place,
            app_tag="wider",
        )


def _check_policy(policy: bindings.Policy, snapshot: Snapshot) -> None:
    if policy.peer is not None and _peer(snapshot, policy.peer).role != "pcc":
        reason = f"peer {quoted(policy.peer)} is a PCE, and policies apply to PCCs"
        raise Error(reason, path=tables.POLICY.at(policy.name))


def _applied_here(user: User) -> bool:
    return isinstance(user, bindings.Policy) or user.mode == "initiate"


def _subject(user: User) -> str:
    kind, name = ref_of(user) or ("", "")
    return f"{kind} {quoted(name)}"


def _check_applicable(user: User, filters: Filters) -> Iterator[None]:
    """Links and topologies need no number here, since a network can name them itself."""
    snapshot, names = filters.snapshot, filters.names
    look_ups = {"affinity": names.bit, "link": names.link, "topology": names.topology_id}
    node = tables.POLICY if isinstance(user, bindings.Policy) else tables.PATH
    failure, place = f"{_subject(user)} cannot be applied", node.at(user.name)
    for member in members(filters.constraint(ref_of(user))):
        if member.color is not None and not snapshot.entry(tables.COLOR_TEMPLATE, member.color):
            cure = "add it to topofilter:bridge/color-template"
            raise Error(f"{failure}: color {member.color} has no template; {cure}", path=place)
        for kind, name in sorted(names_used(member)):
            try:
                look_ups[kind](name)
            except Error as error:
                if not (yield from _in_a_network(snapshot, kind, name)):
                    raise Error(f"{failure}: {error.message}", path=place) from None


def _in_a_network(snapshot: Snapshot, kind: str, name: str) -> Generator[None, None, bool]:
    networks = [entry.bound(bindings.Network) for entry in snapshot.table(tables.NETWORK)]
    if kind != "link":
        known = [network.te_topology_identifier.topology_id for network in networks]
        return kind == "topology" and name in known
    links = [snapshot.table(tables.LINK, network.network_id) for network in networks]
    if any(table.get((name,)) for table in links):
        return True
    for entry in itertools.chain(*links):
        if entry.bound(bindings.Link).name == name:
            return True
        yield
    return False
