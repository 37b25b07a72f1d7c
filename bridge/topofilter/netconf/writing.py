"""The operations that change a datastore, or lock it."""

from topofilter.datastore.datastores import MAX_ERRORS, Edit
from topofilter.datastore.sessions import Session
from topofilter.datastore.store import Store
from topofilter.datastore.writer import offloaded
from topofilter.model.errors import Error
from topofilter.model.schema import OPERATIONS, ROOT, Data
from topofilter.model.xml_reader import Element, XmlReader
from topofilter.netconf.replies import OK
from topofilter.netconf.request import Request

WRITABLE = ("running", "candidate")

_EDIT_CONFIG = OPERATIONS.find("ietf-netconf:edit-config")


async def _read(request: Request, config: Element, reader: XmlReader) -> Data:
    for name in map(str, config.attrib):
        if name.rpartition("}")[2] == "operation":
            message = "<config> takes no operation; put it on a node, or use <default-operation>"
            info = {"bad-attribute": "operation", "bad-element": "config"}
            raise Error(message, "unknown-attribute", info=info, layer="protocol")
    return await offloaded(request.large, reader.members, ROOT, config)


async def edit(store: Store, session: Session, request: Request) -> str:
    """<edit-config> and <edit-data>. With stop-on-error too, a failed edit changes nothing."""
    given = request.parameters()
    name = "target" if request.node is _EDIT_CONFIG else "datastore"
    target = request.datastore(given, name, WRITABLE)
    skipped: list[Error] | None = [] if given.get("error-option") == "continue-on-error" else None
    reader = XmlReader(edits=True, skipped=skipped)
    try:
        data = await _read(request, request.required(given, "config"), reader)
        edits = [Edit(data, given.get("default-operation", "merge"))]
        test_only = given.get("test-option") == "test-only"
        await store.apply(session, target, edits, test_only=test_only, skipped=skipped)
    except Error as error:
        if skipped is not None:
            error.message += " (this one stopped the whole edit, so nothing changed)"
        raise ExceptionGroup("failed", [error, *(skipped or ())[:MAX_ERRORS]]) from None
    if skipped:
        raise ExceptionGroup("skipped", skipped)
    return OK


async def copy_config(store: Store, session: Session, request: Request) -> str:
    given = request.parameters()
    target = request.datastore(given, "target", WRITABLE)
    if (config := request.required(given, "source").get("config")) is not None:
        await store.edit(session, target, await _read(request, config, XmlReader()), "replace")
    else:
        others = tuple(name for name in WRITABLE if name != target)
        await store.copy(session, request.datastore(given, "source", others), target)
    return OK


async def delete_config(store: Store, session: Session, request: Request) -> str:
    """There is no startup datastore, which leaves candidate to be emptied."""
    if request.datastore(request.parameters(_EDIT_CONFIG), "target") == "running":
        message = "running cannot be deleted; use <copy-config> with an empty <config>"
        raise Error(message, "operation-failed", layer="protocol")
    await store.edit(session, "candidate", {}, "replace")
    return OK


async def validate(store: Store, session: Session, request: Request) -> str:
    given = request.parameters()
    if (config := request.required(given, "source").get("config")) is not None:
        edits = [Edit(await _read(request, config, XmlReader()), "replace")]
        await store.apply(store.system, "running", edits, test_only=True)
    else:
        await store.validate(session, request.datastore(given, "source", (*WRITABLE, "intended")))
    return OK


async def commit(store: Store, session: Session, request: Request) -> str:
    given = request.parameters()
    timeout = given.get("confirm-timeout", 600) if "confirmed" in given else None
    if timeout is None and given.keys() & {"confirm-timeout", "persist"}:
        request.required(given, "confirmed")  # else the client would wait for a rollback in vain
    persist, persist_id = given.get("persist"), given.get("persist-id")
    await store.commit(session, timeout=timeout, persist=persist, persist_id=persist_id)
    return OK


async def cancel_commit(store: Store, session: Session, request: Request) -> str:
    await store.cancel_commit(session, request.parameters().get("persist-id"))
    return OK


async def discard_changes(store: Store, session: Session, request: Request) -> str:
    request.parameters()
    await store.discard(session)
    return OK


async def lock(store: Store, session: Session, request: Request) -> str:
    await store.lock(session, request.datastore(request.parameters(), "target", WRITABLE))
    return OK


async def unlock(store: Store, session: Session, request: Request) -> str:
    await store.unlock(session, request.datastore(request.parameters(), "target", WRITABLE))
    return OK
