"""Finds the policy for a request or a delegated LSP."""

import fnmatch
import functools
import re
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from topofilter.datastore.snapshot import Snapshot
from topofilter.model import bindings
from topofilter.pcep.objects import EndPoints
from topofilter.speaker import tables

Address = IPv4Address | IPv6Address


class _Rule:
    def __init__(self, position: int, policy: bindings.Policy) -> None:
        self.position = position
        self.policy = policy
        prefixes = (policy.source_prefix, policy.destination_prefix)
        self._prefixes = [ip_network(each, strict=False) if each else None for each in prefixes]

    @functools.cached_property
    def _name(self) -> re.Pattern[str]:
        return re.compile(fnmatch.translate((self.policy.lsp_name or "").replace("[", "[[]")))

    def matches(self, ends: list[Address], name: str | None, color: int | None) -> bool:
        if self.policy.color not in (None, color):
            return False
        if self.policy.lsp_name is not None and (name is None or not self._name.match(name)):
            return False
        pairs = zip(ends, self._prefixes, strict=True)
        return all(prefix is None or end in prefix for end, prefix in pairs)


class Policies:
    """The policies of one revision. They are read when the first request needs them."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._table = snapshot.table(tables.POLICY)

    @functools.cached_property
    def _by_peer(self) -> dict[str | None, list[_Rule]]:
        rules: dict[str | None, list[_Rule]] = {}
        for position, entry in enumerate(self._table):
            policy = entry.bound(bindings.Policy)
            rules.setdefault(policy.peer, []).append(_Rule(position, policy))
        return rules

    def match(
        self, peer: str, ends: EndPoints, name: str | None, color: int | None
    ) -> bindings.Policy | None:
        lists = [rules for scope in (peer, None) if (rules := self._by_peer.get(scope))]
        addresses = [ip_address(end) for end in ends] if lists else []
        firsts = (
            next((rule for rule in rules if rule.matches(addresses, name, color)), None)
            for rules in lists
        )
        rule = min(filter(None, firsts), key=lambda rule: rule.position, default=None)
        return rule.policy if rule else None
