"""Puts the parts together, and runs them until a signal comes."""

import asyncio
import errno
import logging
import os
import re
import signal
import socket
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from typing import NamedTuple, Protocol

import msgspec

from topofilter.datastore.limits import Limits
from topofilter.datastore.logins import Logins
from topofilter.datastore.private import write_private
from topofilter.datastore.storage import SqliteStorage
from topofilter.datastore.store import Store
from topofilter.model.errors import Error, quoted
from topofilter.netconf.server import NetconfServer
from topofilter.restconf.server import RestconfServer
from topofilter.server import (
    credentials,
    loading,
    logs,
    metrics,
    page,
    topologies,
    translation,
    tuning,
)
from topofilter.server.folder import Endpoints, StateFolder
from topofilter.speaker.limits import SpeakerLimits
from topofilter.speaker.service import Speaker
from topofilter.translate.dialects import Dialects

log = logging.getLogger(__name__)


class Settings(NamedTuple):
    folder: StateFolder
    endpoints: Endpoints
    load: list[str]
    yang_dir: Path | None
    mappings: Path | None
    capture: Path | None
    certificate: tuple[Path, Path] | None
    client_ca: Path | None
    limits: Limits
    speaker_limits: SpeakerLimits


class Listener(Protocol):
    async def start(self, host: str, port: int) -> int: ...

    async def stop(self) -> None: ...


def run(settings: Settings) -> None:
    tuning.prepare()
    with settings.folder.held():
        asyncio.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    folder, wanted = settings.folder, settings.endpoints
    stopping = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    async with AsyncExitStack() as stack:
        logs.audit_to(folder.audit_log)  # opening the store may roll a commit back
        store = Store(SqliteStorage(folder.store), settings.yang_dir, settings.limits)
        stack.push_async_callback(store.close)
        password = os.environ.pop("TOPOFILTER_ADMIN_PASSWORD", None)
        credentials.create_missing(folder, wanted.address, password)
        listeners = _assemble(store, settings)
        if settings.load:
            await _load(store, settings)
        ports = {}
        for name, listener in listeners.items():
            port = getattr(wanted, f"{name}_port")
            ports[f"{name}_port"] = await _start(name, listener, wanted.address, port)
            stack.push_async_callback(listener.stop)
        endpoints = msgspec.structs.replace(wanted, **ports)
        write_private(folder.endpoints, msgspec.json.encode(endpoints) + b"\n")
        stack.callback(folder.endpoints.unlink, missing_ok=True)
        store.watch(tuning.after_commit)
        tuning.settle()
        print(_ready(endpoints), flush=True)
        _tell_systemd()
        await stopping.wait()


def _assemble(store: Store, settings: Settings) -> dict[str, Listener]:
    """The listeners in the order in which they start. PCEP is last, and so the first to stop."""
    folder, logins = settings.folder, Logins(settings.folder.users)
    netconf = NetconfServer(store, logins, folder.host_key)
    certificate = settings.certificate or (folder.certificate, folder.certificate_key)
    restconf = RestconfServer(store, logins, *certificate, settings.client_ca)
    metrics.register(restconf, store, logins)
    page.register(restconf)
    dialects = Dialects(settings.mappings)
    translation.register(store, dialects)
    catalogue = topologies.register(store)  # the speaker must find each commit in it already
    speaker = Speaker(
        store, catalogue, dialects, limits=settings.speaker_limits, capture=settings.capture
    )
    return {"netconf": netconf, "restconf": restconf, "pcep": speaker}


async def _load(store: Store, settings: Settings) -> None:
    from topofilter.topology.importers import read_with_topologies

    document, notes = read_with_topologies(settings.load, settings.yang_dir)
    for note in notes:
        log.info("%s", note)
    await loading.load(store, document, settings.folder.loaded)


async def _start(name: str, listener: Listener, address: str, port: int) -> int:
    try:
        return await listener.start(address, port)
    except (OSError, UnicodeError) as error:
        if isinstance(error, socket.gaierror | UnicodeError) or error.errno in (
            None,
            errno.EADDRNOTAVAIL,
        ):
            problem = "this machine has no such address; choose another --listen"
        else:
            problem = f"{os.strerror(error.errno or 0).lower()}; choose another --{name}-port"
        place = f"{quoted(address)} port {port}"
        raise Error(f"cannot listen for {name.upper()} on {place}: {problem}") from None


def _tell_systemd() -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, suppress(OSError):
            manager.sendto(b"READY=1", re.sub("^@", "\0", address))


def _ready(endpoints: Endpoints) -> str:
    host = f"[{endpoints.address}]" if ":" in endpoints.address else endpoints.address
    return (
        f"ready netconf={host}:{endpoints.netconf_port}"
        f" restconf=https://{host}:{endpoints.restconf_port}/restconf"
        f" pcep={host}:{endpoints.pcep_port}"
    )
