"""Gets TCP connections: dials our PCEs, and listens for our PCCs."""

import asyncio
import contextlib
import logging
import os
import random
import socket

from topofilter.model.errors import Error
from topofilter.speaker.connection import Handover, endpoint
from topofilter.speaker.peer import Peer
from topofilter.speaker.security import read_md5_key, set_md5_key

CONNECT_TIMEOUT = 15.0
FIRST_BACK_OFF = 0.5
STABLE = 10.0
"""A session that lasts this many seconds resets the back-off."""
KEY_INTERVAL = 5.0
"""Seconds between readings of a PCC's TCP-MD5 key, which the kernel needs before it connects."""

_log = logging.getLogger(__name__)


async def dial(peer: Peer) -> None:
    """Keep a session with a PCE, until cancelled."""
    loop, back_off = asyncio.get_running_loop(), FIRST_BACK_OFF
    while True:
        peer.enter("tcp-pending")
        try:
            await _connect(peer)
        except Error as error:
            peer.failed(error.message)
        began = loop.time()
        await peer.idle.wait()
        if loop.time() - began >= STABLE:
            back_off = FIRST_BACK_OFF
        # The jitter keeps many PCCs from returning to a restarted PCE all at once.
        await asyncio.sleep(back_off * random.uniform(0.8, 1))
        back_off = min(2 * back_off, peer.config.timers.max_back_off_timer)


async def _connect(peer: Peer) -> None:
    config, loop = peer.config, asyncio.get_running_loop()
    family = socket.AF_INET6 if ":" in config.address else socket.AF_INET
    failure = f"cannot connect to {config.address} port {config.port}"
    try:
        with contextlib.ExitStack() as unless_connected:
            sock = unless_connected.enter_context(socket.socket(family, proto=socket.IPPROTO_TCP))
            sock.setblocking(False)
            if config.tcp_md5_key_file:
                set_md5_key(sock, config.address, read_md5_key(config.tcp_md5_key_file))
            if config.local_address:
                sock.bind((config.local_address, 0))
            async with asyncio.timeout(CONNECT_TIMEOUT):
                await loop.sock_connect(sock, (config.address, config.port))
            unless_connected.pop_all()
        await loop.create_connection(lambda: Handover(peer.attach), sock=sock)
    except TimeoutError:
        hint = "; check the TCP-MD5 key" if config.tcp_md5_key_file else ""
        raise Error(f"{failure}: no answer{hint}") from None
    except OSError as error:
        raise Error(f"{failure}: {os.strerror(error.errno) if error.errno else error}") from None


class Listener:
    """Accepts configured PCCs, and turns every other address away."""

    def __init__(self) -> None:
        self._peers: dict[str, Peer] = {}
        self._socket: socket.socket | None = None
        self._server: asyncio.Server | None = None
        self._signed: dict[str, asyncio.TimerHandle] = {}
        self._keys: dict[str, bytes] = {}
        self._last_stranger = -KEY_INTERVAL

    def bind(self, host: str, port: int) -> int:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        self._socket = socket.socket(family, proto=socket.IPPROTO_TCP)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if family == socket.AF_INET6:
            self._socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
        self._socket.bind(address)
        bound: int = self._socket.getsockname()[1]
        return bound

    async def listen(self) -> None:
        """Call it once the peers are added, so that none connects before its key is set."""
        assert self._socket
        self._server = await asyncio.get_running_loop().create_server(
            lambda: Handover(self._accept), sock=self._socket, backlog=1024
        )

    def close(self) -> None:
        for timer in self._signed.values():
            timer.cancel()
        if self._server:
            self._server.close()
        if self._socket:
            self._socket.close()
            self._socket = None

    def add(self, peer: Peer) -> None:
        address = canonical(peer.config.address)
        self._peers[address] = peer
        if peer.config.tcp_md5_key_file:
            self._set_key(address, peer, peer.config.tcp_md5_key_file)

    def remove(self, peer: Peer) -> None:
        address = canonical(peer.config.address)
        self._peers.pop(address, None)
        if timer := self._signed.pop(address, None):
            timer.cancel()
        if self._keys.pop(address, None) and self._socket:
            set_md5_key(self._socket, address, b"")

    def _set_key(self, address: str, peer: Peer, file: str) -> None:
        assert self._socket
        loop = asyncio.get_running_loop()
        self._signed[address] = loop.call_later(KEY_INTERVAL, self._set_key, address, peer, file)
        try:
            key = read_md5_key(file)
            if key != self._keys.get(address):
                set_md5_key(self._socket, address, key)
                self._keys[address] = key
        except Error as error:
            peer.note_error(error.message)

    def _accept(self, transport: asyncio.Transport) -> None:
        address, _ = endpoint(transport.get_extra_info("peername"))
        here, _ = endpoint(transport.get_extra_info("sockname"))
        peer = self._peers.get(address)
        if peer is None:
            self._log_stranger(address)
        elif peer.config.local_address and canonical(peer.config.local_address) != here:
            peer.note_error(f"it connected to {here}, which is not local-address")
        elif address in self._signed and address not in self._keys:
            peer.note_error("it connected without TCP-MD5, and tcp-md5-key-file is set")
        else:
            peer.attach(transport)
            return
        transport.abort()

    def _log_stranger(self, address: str) -> None:
        now = asyncio.get_running_loop().time()
        if now - self._last_stranger >= KEY_INTERVAL:
            self._last_stranger = now
            _log.warning("turned %s away from PCEP: no peer with role pcc has its address", address)


def canonical(address: str) -> str:
    return endpoint((address, 0))[0]
