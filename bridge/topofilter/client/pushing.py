"""Makes a server's configuration match a document: all of it, or none."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from topofilter.client import fetching
from topofilter.client.changes import Change, changes, deletions, edit
from topofilter.client.connection import Connection, NoReply
from topofilter.client.nodes import BRIDGE, FILTER_SETS, FILTERS, NAMES, NETWORKS
from topofilter.model.errors import Error
from topofilter.model.merging import merge
from topofilter.model.schema import ROOT, Data, Node, Path, Step
from topofilter.model.validation import validator


def push(
    connection: Connection,
    document: Data,
    *,
    show: Callable[[list[Change]], None],
    note: Callable[[str], None],
    prune: bool = False,
    delete: bool = False,
    dry_run: bool = False,
) -> list[Change]:
    """`show` sees the changes before the server does. Others are locked out in between."""
    if not connection.is_bridge:
        document = _for_other_server(document, note)
    candidate, running = map(connection.offers, (":candidate:1.0", ":writable-running:1.0"))
    if not candidate and not running:
        raise Error("the server offers neither a candidate nor a writable running datastore")
    if dry_run and running:
        candidate = False  # test-only needs no lock, and so disturbs nobody
    with ExitStack() as locks:
        if candidate:
            locks.enter_context(_locked(connection, "candidate"))
        if running and not dry_run:
            locks.enter_context(_locked(connection, "running"))
        current = fetching.configuration(connection, _scope(document))
        if delete:
            listed = list(deletions(current, document))
        else:
            if not connection.is_bridge:
                validator().validate(merge(ROOT, current, document))
            listed = changes(current, document, prune=prune)
        show(listed)
        if listed and candidate:
            _through_candidate(connection, edit(listed), dry_run)
        elif listed:
            _into_running(connection, edit(listed), dry_run, note)
    if listed and not dry_run and connection.offers(":startup:1.0"):
        note("the change is not in the server's startup datastore; save it there to keep it")
    return listed


def _scope(document: Data) -> list[Node]:
    named = [
        ROOT.members[top].members[member] for top, content in document.items() for member in content
    ]
    return [FILTERS, FILTER_SETS, *named]


def _for_other_server(document: Data, note: Callable[[str], None]) -> Data:
    """The IETF's part. Only the names can be left out, since they do not change what it means."""
    bridge = dict(document.get(BRIDGE.member, {}))
    if bridge.pop(NAMES.member, None):
        note("the server is not a topofilter bridge, so the names are left out")
    document = {top: data for top, data in (document | {BRIDGE.member: bridge}).items() if data}
    for path in _paths(ROOT, document):
        if path[-1].node.module.startswith("topofilter"):
            raise Error("only a topofilter bridge has this node; leave it out", path=path)
    if document.keys() - {NETWORKS.member} or not set(_scope(document)) <= {FILTERS, FILTER_SETS}:
        raise Error("only filters and filter-sets can be pushed to this server; leave out the rest")
    return document


def _paths(node: Node, data: Data, path: Path = ()) -> Iterator[Path]:
    for member, value in data.items():
        child = node.members[member]
        for item in value if child.kind == "list" else [value]:
            here = (*path, Step(child, child.key(item) if child.keys else None))
            yield here
            if child.children:
                yield from _paths(child, item, here)


@contextmanager
def _locked(connection: Connection, datastore: str) -> Iterator[None]:
    target = f"<target><{datastore}/></target>"
    connection.call("lock", target)
    with _finally(connection, "unlock", target):
        yield


@contextmanager
def _finally(connection: Connection, operation: str, content: str = "") -> Iterator[None]:
    """Tidies up, unless the server has stopped replying. Ending the session does the same."""
    replying = True
    try:
        yield
    except NoReply:
        replying = False
        raise
    finally:
        if replying:
            with suppress(Error):
                connection.call(operation, content)


def _through_candidate(connection: Connection, config: str, dry_run: bool) -> None:
    with _finally(connection, "discard-changes"):
        connection.call("edit-config", f"<target><candidate/></target>{config}")
        if not dry_run:
            _decide(connection, "commit")
        elif connection.offers(":validate:1.1") or connection.offers(":validate:1.0"):
            connection.call("validate", "<source><candidate/></source>")


def _into_running(
    connection: Connection, config: str, dry_run: bool, note: Callable[[str], None]
) -> None:
    target = "<target><running/></target>"
    rolls_back = connection.offers(":rollback-on-error:1.0")
    if dry_run or not rolls_back:
        if connection.offers(":validate:1.1"):
            connection.call("edit-config", f"{target}<test-option>test-only</test-option>{config}")
        elif dry_run:
            note("the server cannot test an edit, so only this side has checked it")
        else:
            note("the server can neither test nor roll back an edit: a failure may leave a part")
    if not dry_run:
        option = "<error-option>rollback-on-error</error-option>" if rolls_back else ""
        _decide(connection, "edit-config", target + option + config)


def _decide(connection: Connection, operation: str, content: str = "") -> None:
    try:
        connection.call(operation, content)
    except NoReply as error:
        error.message += "; `push --dry-run` will show whether the change was made"
        raise
