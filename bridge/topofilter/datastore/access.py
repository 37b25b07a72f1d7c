"""Access control: RFC 8341."""

import re
from collections.abc import Iterator
from functools import cache, partial
from itertools import takewhile
from typing import Any, NamedTuple

from topofilter.datastore.snapshot import Commit, Reordering
from topofilter.datastore.table import Entry
from topofilter.datastore.users import ADMIN, READ_ONLY, User
from topofilter.datastore.views import View, each
from topofilter.model import bindings
from topofilter.model.bind import bind
from topofilter.model.errors import Error, quoted
from topofilter.model.paths import parse_path, xpath_literal
from topofilter.model.reading import entry_key
from topofilter.model.schema import ROOT, Node, Path, Step, find

NACM = find("/ietf-netconf-acm:nacm")
RULE_LIST = NACM.find("rule-list")

_VARIABLE = re.compile(r"""'[^']*'|"[^"]*"|\$USER""")  # or a literal, in which it is none
_WRITES = frozenset({"create", "update", "delete"})
_ALL = _WRITES | {"read", "exec"}
_DENIED_BY_DEFAULT = ("ietf-netconf:kill-session", "ietf-netconf:delete-config")  # section 3.4.4
_CHANGING = (
    "edit-config edit-data copy-config delete-config lock unlock kill-session "
    "commit cancel-commit discard-changes"
)


class Rule(NamedTuple):
    operations: frozenset[str]
    permit: bool
    module: str = "*"
    kind: str = ""  # rpc, notification, data, or "" for all three
    name: str = "*"
    path: Path = ()


# They apply after the configured rules, so that those can make exceptions.
_READY_GROUPS = {
    ADMIN: [Rule(_ALL, True)],
    READ_ONLY: [
        Rule(_WRITES, False),
        *(Rule(frozenset({"exec"}), False, kind="rpc", name=name) for name in _CHANGING.split()),
        Rule(frozenset({"read"}), False, kind="data", path=NACM.at()),
        Rule(frozenset({"read", "exec"}), True),
    ],
}


def _rule(rule: bindings.Rule, user: str) -> Rule:
    words = rule.access_operations
    result = Rule(_ALL if words == "*" else frozenset(words.split()), rule.action == "permit")
    result = result._replace(module=rule.module_name)
    if rule.path is not None:
        path = parse_path(_VARIABLE.sub(partial(_substitute, user), rule.path))
        return result._replace(kind="data", path=path)
    if rule.rpc_name is not None:
        return result._replace(kind="rpc", name=rule.rpc_name)
    if rule.notification_name is not None:
        return result._replace(kind="notification", name=rule.notification_name)
    return result


def _substitute(user: str, token: re.Match[str]) -> str:
    if token[0][1:-1] == "$USER":
        raise Error("in quotation marks, $USER is plain text; leave them out")
    return xpath_literal(user) if token[0] == "$USER" else token[0]


async def check_rules(commit: Commit) -> None:
    """Refuse a rule whose path cannot be followed: as a deny, it would protect nothing."""
    for change in commit.of(RULE_LIST):
        for rule in change.new.bound(bindings.RuleList).rule if change.new else ():
            try:
                _rule(rule, "user")
            except Error as error:
                error.path = RULE_LIST.find("rule/path").at(*change.keys, rule.name)
                raise


@cache
def _modules(node: Node) -> frozenset[str]:
    return frozenset(inner.module for inner in node.walk())


@cache
def _holds_secret(node: Node) -> bool:
    return any(inner.secret for inner in node.walk())


class Access:
    """What one user may do under one NACM configuration. User None is the server itself."""

    def __init__(self, user: User | None, nacm: Entry | None) -> None:
        self.user, self.nacm = user, nacm
        config = bind(nacm, bindings.Nacm)
        self._defaults = dict.fromkeys(_WRITES, config.write_default == "permit")
        self._defaults["read"] = config.read_default == "permit"
        self._defaults["exec"] = config.exec_default == "permit"
        # The user `admin` has recovery sessions: no rule can lock everybody out.
        if user is None or user.name == ADMIN or not config.enable_nacm:
            self._rules = _READY_GROUPS[ADMIN]
        else:
            self._rules = list(_rules_of(user, config))
        self._data_rules = {
            operation: [
                r for r in self._rules if operation in r.operations and r.kind in ("", "data")
            ]
            for operation in _ALL
        }
        self.reads_all = self.reads_whole(())
        self._writes_all = self._writes_whole(())
        self._whole_lists: dict[Node, bool] = {}

    def may_execute(self, rpc: Node) -> bool:
        if rpc.qualified == "ietf-netconf:close-session":
            return True
        return self._decide_named("exec", "rpc", rpc)

    def may_receive(self, notification: Node) -> bool:
        return self._decide_named("read", "notification", notification)

    def may_read(self, path: Path) -> bool:
        return all(self._decide("read", path[: n + 1])[0] for n in range(len(path)))

    def reads_whole(self, path: Path) -> bool:
        return self.may_read(path) and self._decide("read", path) == (True, True)

    def readable(self, view: View) -> View:
        """`view` without what the user may not read."""
        return view if self.reads_all else self._readable_members(ROOT, (), view)

    def discreet(self, error: Error) -> Error:
        """`error`, or its tags alone if it names what the user may not read (section 3.2.5)."""
        if self.may_read(error.path):
            return error
        message = "this conflicts with data that you may not read; ask an administrator"
        return Error(message, error.tag, self._readable_part(error.path), app_tag=error.app_tag)

    def check_write(self, commit: Commit) -> None:
        if self._writes_all:
            return
        for node, changes in commit.changes.items():
            # A rule on what holds a list spares a verdict for each node of each entry.
            if self._writes_whole_list(node):
                continue
            for change in changes:
                if not self._writes_whole(change.path):
                    old, new = (entry.own if entry else None for entry in (change.old, change.new))
                    self._check_item(node, change.path, old, new)
        for reordering in commit.reorderings:
            for path in reordering.moved():
                self._require("update", path)

    def _writes_whole(self, path: Path) -> bool:
        return all(self._decide(operation, path) == (True, True) for operation in _WRITES)

    def _writes_whole_list(self, node: Node) -> bool:
        if node not in self._whole_lists:
            containers = takewhile(lambda above: not above.keys, node.lineage())
            self._whole_lists[node] = self._writes_whole(tuple(map(Step, containers)))
        return self._whole_lists[node]

    def _decide_named(self, operation: str, kind: str, node: Node) -> bool:
        for rule in self._rules:
            if (
                operation in rule.operations
                and rule.kind in ("", kind)
                and rule.module in ("*", node.module)
                and rule.name in ("*", node.name)
            ):
                return rule.permit
        guarded = node.secret or node.qualified in _DENIED_BY_DEFAULT
        return self._defaults[operation] and not guarded

    def _decide(self, operation: str, path: Path) -> tuple[bool, bool]:
        """The verdict for one data node, and whether it holds for all below it too."""
        node = path[-1].node if path else ROOT
        final = True
        for rule in self._data_rules[operation]:
            if rule.module != "*" and rule.module not in _modules(node):
                continue
            pairs = zip(rule.path, path, strict=False)
            if all(a.node is b.node and a.key in (None, b.key) for a, b in pairs):
                if len(rule.path) <= len(path) and rule.module in ("*", node.module):
                    return rule.permit, final and (rule.module == "*" or len(_modules(node)) == 1)
                final = False
        secret = any(step.node.secret for step in path)
        return self._defaults[operation] and not secret, final and not _holds_secret(node)

    def _readable_members(self, node: Node, path: Path, view: View) -> View:
        data = {}
        for member, value in view.items():
            child = node.members[member]
            if child.keys and type(value) is not list and not child.user_ordered:
                value = self._within_reach(child, path, value)
            value = each(child, value, partial(self._readable_item, child, path))
            if value is not None:
                data[member] = value
        return data

    def _within_reach(self, node: Node, parent: Path, entries: Any) -> Any:
        """Of a long list that is denied as a whole, only the entries that some rule names."""
        if self._decide("read", (*parent, Step(node)))[0]:
            return entries
        steps = (step for rule in self._data_rules["read"] for step in rule.path)
        keys = sorted({step.key for step in steps if step.node is node and step.key})
        return [entry for key in keys if (entry := entries.get(key)) is not None]

    def _readable_item(self, node: Node, parent: Path, item: Any) -> Any:
        keyed = node.keys or node.kind == "leaf-list"
        path = (*parent, Step(node, entry_key(node, item) if keyed else None))
        permit, final = self._decide("read", path)
        if not permit or final or node.type.base:
            return item if permit else None
        data = self._readable_members(node, path, item)
        whole = all(key in data for key in node.keys)
        return data if whole and (data or node.presence) else None

    def _check_item(self, node: Node, path: Path, old: Any, new: Any) -> None:
        if old == new:
            return
        if node.type.base or (None in (old, new) and (node.keys or node.presence)):
            operation = "create" if old is None else "delete" if new is None else "update"
            self._require(operation, path)
        for child in node.children:
            before, after = ((side or {}).get(child.member) for side in (old, new))
            if child.kind not in ("list", "leaf-list"):
                self._check_item(child, (*path, Step(child)), before, after)
                continue
            olds, news = ({entry_key(child, e): e for e in side or ()} for side in (before, after))
            for key in olds | news:
                self._check_item(child, (*path, Step(child, key)), olds.get(key), news.get(key))
            if child.user_ordered:
                keys = tuple(value for step in path for value in step.key or ())
                for moved in Reordering(child, keys, tuple(olds), tuple(news)).moved():
                    self._require("update", moved)

    def _require(self, operation: str, path: Path) -> None:
        if not self._decide(operation, path)[0]:
            assert self.user
            message = f"{quoted(self.user.name)} may not {operation} this; ask an administrator"
            raise Error(message, "access-denied", self._readable_part(path))

    def _readable_part(self, path: Path) -> Path:
        while not self.may_read(path):
            path = path[:-1]
        return path


def _rules_of(user: User, config: bindings.Nacm) -> Iterator[Rule]:
    groups = {group.name for group in config.groups.group if user.name in group.user_name}
    if config.enable_external_groups:
        groups.update(user.groups)
    for rule_list in config.rule_list if groups else ():
        if "*" in rule_list.group or groups.intersection(rule_list.group):
            yield from (_rule(rule, user.name) for rule in rule_list.rule)
    for name, rules in _READY_GROUPS.items():
        if name in groups:
            yield from rules
