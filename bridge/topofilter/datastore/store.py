"""What the faces and the speaker hold: the datastores, with the state, events and access rules."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from pathlib import Path as File
from typing import Any

import msgspec

from topofilter.datastore import shaping
from topofilter.datastore.access import NACM, Access, check_rules
from topofilter.datastore.audit import CONFIG_CHANGE
from topofilter.datastore.datastores import Datastores, Edit
from topofilter.datastore.events import Event, Events
from topofilter.datastore.library import Library
from topofilter.datastore.limits import Limits
from topofilter.datastore.operations import Call, Operations
from topofilter.datastore.sessions import Session
from topofilter.datastore.snapshot import Commit
from topofilter.datastore.state import State
from topofilter.datastore.storage import Storage
from topofilter.datastore.users import User
from topofilter.datastore.views import View, value_at
from topofilter.datastore.writer import Guard, Writer
from topofilter.datastore.xpath import XPath
from topofilter.model.errors import Error, quoted
from topofilter.model.json_reader import JsonReader
from topofilter.model.paths import parse_path
from topofilter.model.printing import compact_json
from topofilter.model.schema import ROOT, Data, Node, Path, Step
from topofilter.model.validation import Validator

DATASTORES = ("running", "candidate", "intended", "operational")


class Store(Datastores):
    def __init__(
        self,
        storage: Storage | None = None,
        yang_dir: File | None = None,
        limits: Limits | None = None,
    ) -> None:
        self.limits = limits or Limits()
        self.events = Events(self.limits.subscriber_queue)
        self.state = State()
        self.operations = Operations()
        self._validator = Validator(yang_dir)  # it names a faulty module, so it goes first
        self.library = Library(yang_dir, DATASTORES)
        self.xpath = XPath(self.limits.xpath_seconds)
        self.denied = Counter(dict.fromkeys(("operations", "data-writes", "notifications"), 0))
        self.killers: dict[int, Callable[[int], Awaitable[None]]] = {}
        """What ends each open NETCONF session, given the ID of the one that asks."""
        self._storage = storage or Storage()
        self._known_access: dict[User | None, Access] = {}
        writer = Writer(self._storage, self._validator, self.events)
        super().__init__(writer, self.events, self.access, self._authorize_write)
        self.guard(check_rules)
        self.library.publish(self.state)
        self.state.provide(NACM, lambda: {f"denied-{k}": n % 2**32 for k, n in self.denied.items()})

    async def close(self) -> None:
        await self.settle()
        await self.xpath.close()
        self._storage.close()

    def guard(self, check: Guard) -> None:
        """`check` sees each valid commit before it is made, or tried, and may raise `Error`."""
        self._writer.guards.append(check)

    def watch(self, watcher: Callable[[Commit], None]) -> None:
        """`watcher` sees each commit once it is durable."""
        self._writer.watchers.append(watcher)

    async def edit(
        self, session: Session, target: str, data: Data, default_operation: str = "merge"
    ) -> Commit:
        return await self.apply(session, target, [Edit(data, default_operation)])

    async def load(self, document: Mapping[str, Any]) -> None:
        """Merge a document into running."""
        data = JsonReader().members(ROOT, msgspec.json.decode(compact_json(document)))
        await self.edit(self.system, "running", data)

    def view(
        self,
        session: Session,
        datastore: str | None = None,
        *,
        defaults: str | None = None,
        origins: bool = False,
    ) -> View:
        """What the session may read of a datastore; of None, running with the state.

        `defaults` is a mode of RFC 6243. The view is lazy, and may be read in any thread.
        """
        if origins and datastore != "operational":
            raise Error("only the operational datastore has origins", layer="protocol")
        view: View = self.snapshot(datastore or "running").root
        if datastore == "operational":
            if defaults:
                message = "the operational datastore always shows the defaults in use"
                raise Error(f"{message}; leave out with-defaults", layer="protocol")
            view = self.state.view(self.running.root, learnt=True, origins=origins)
            view = shaping.with_defaults_in_use(view, origins)
        elif datastore is None:
            view = self.state.view(self.running.root)
        return self.access(session).readable(shaping.with_defaults(view, defaults or "explicit"))

    async def get(self, path: Path) -> Any:
        """The operational value at `path` as plain data, without defaults."""
        value = value_at(self.state.view(self.running.root, learnt=True), path)
        return msgspec.json.decode(await asyncio.to_thread(compact_json, value))

    async def call(self, session: Session, rpc: Node, data: Data) -> Data:
        """Run one of the registered operations, which `authorize` has allowed."""
        try:
            self._validator.validate_input(rpc, data)
        except Error as error:
            error.path = (Step(rpc), *error.path)
            raise
        operational = partial(self.view, session, "operational")
        call = Call(self.running, self.candidate, operational, self.access(session).reads_whole)
        return await self.operations[rpc](data, call)

    async def kill(self, by: Session, number: int) -> None:
        """<kill-session>, which `authorize` has allowed. On return, its locks are free."""
        if number == by.id:
            raise Error("a session cannot kill itself; use <close-session>", layer="protocol")
        if number not in self.killers:
            raise Error(f"there is no session {number}; see /netconf-state", layer="protocol")
        await self.killers[number](by.id)

    def access(self, session: Session) -> Access:
        nacm = self.running.entry(NACM)
        access = self._known_access.get(session.user)
        if access is None or access.nacm is not nacm:
            access = self._known_access[session.user] = Access(session.user, nacm)
        return access

    def authorize(self, session: Session, rpc: Node) -> None:
        if session.user and not self.access(session).may_execute(rpc):
            self.denied["operations"] += 1
            message = f"{quoted(session.user.name)} may not use {rpc.name}; ask an administrator"
            raise Error(message, "access-denied", (Step(rpc),))

    def visible(self, session: Session, event: Event) -> Event | None:
        """The event as the session may see it, if at all."""
        access = self.access(session)
        if not access.may_receive(event.node):
            self.denied["notifications"] += 1
            return None
        if event.node is not CONFIG_CHANGE:
            return event
        edits = [edit for edit in event.data["edit"] if _may_name(access, edit["target"])]
        data = {**event.data, "edit": edits}
        return event._replace(data={member: value for member, value in data.items() if value})

    def _authorize_write(self, session: Session, commit: Commit) -> None:
        try:
            self.access(session).check_write(commit)
        except Error:
            self.denied["data-writes"] += 1
            raise


def _may_name(access: Access, target: str) -> bool:
    try:
        return access.reads_all or access.may_read(parse_path(target))
    except Error:  # a key with both kinds of quotation mark
        return False
