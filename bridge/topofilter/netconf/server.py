"""The SSH server: logins, the `netconf` subsystem, and nothing else (RFC 6242)."""

import asyncio
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # about old ciphers, which are not offered
    import asyncssh

from topofilter.datastore.logins import Logins
from topofilter.datastore.store import Store
from topofilter.model.errors import Error, printable
from topofilter.netconf.monitoring import Monitor
from topofilter.netconf.session import NetconfSession

_SLICE = 256 << 10
_BUFFERED = 1 << 20
_PASSWORD_TRIES = 3
_MSG_IGNORE = 2


class NetconfServer:
    def __init__(self, store: Store, logins: Logins, host_key: Path) -> None:
        self.store, self.logins = store, logins
        self.monitor = Monitor(store)
        self.connections: set[asyncssh.SSHServerConnection] = set()
        self.channels: set[_Channel] = set()
        self._acceptor: asyncssh.SSHAcceptor | None = None
        try:
            self._host_key = asyncssh.read_private_key(host_key)
        except ValueError:
            message = "this is not an SSH private key; remove the file to get a new one"
            raise Error(message, place=printable(str(host_key))) from None

    async def start(self, host: str, port: int) -> int:
        self._acceptor = await asyncssh.listen(
            host,
            port,
            server_factory=lambda: _Login(self),
            server_host_keys=[self._host_key],
            server_version="topofilter",
            login_timeout=self.store.limits.login_seconds,
            keepalive_interval=60,  # a client that has vanished gives up its locks
            encryption_algs="-*cbc*",
            compression_algs=None,
            encoding=None,
            line_editor=False,
            agent_forwarding=False,
            gss_host=None,
            config=None,
        )
        return self._acceptor.get_port()

    async def stop(self) -> None:
        if self._acceptor:
            self._acceptor.close()
        sessions = [channel.session for channel in self.channels if channel.session]
        for session in sessions:
            session.end("other")
        await asyncio.gather(*(session.finished for session in sessions))
        for connection in list(self.connections):
            connection.disconnect(asyncssh.DISC_BY_APPLICATION, "the server is stopping")


def _send_no_filler(connection: Any) -> None:
    """asyncssh puts an empty packet before each one. Only CBC needs that, and none is offered."""
    send = connection.send_packet

    def send_packet(kind: int, *parts: bytes, **settings: Any) -> None:
        if kind != _MSG_IGNORE:
            send(kind, *parts, **settings)

    connection.send_packet = send_packet


class _Login(asyncssh.SSHServer):
    """One SSH connection. asyncssh refuses every kind of forwarding unless it is told not to."""

    def __init__(self, server: NetconfServer) -> None:
        self._server = server
        self._tries = 0
        self._idle: asyncio.TimerHandle | None = None
        self.channels: set[_Channel] = set()

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self._connection = conn
        _send_no_filler(conn)
        self._host = str((conn.get_extra_info("peername") or [""])[0])
        self._server.connections.add(conn)
        # Twice the sessions, so that the client after the last still hears why it is refused.
        if len(self._server.connections) > 2 * self._server.store.limits.sessions + 8:
            asyncio.get_running_loop().call_soon(conn.abort)

    def connection_lost(self, exc: Exception | None) -> None:
        self._server.connections.discard(self._connection)
        self._watch_for_idleness()

    def auth_completed(self) -> None:
        self._watch_for_idleness()

    def forget(self, channel: "_Channel") -> None:
        self._server.channels.discard(channel)
        self.channels.discard(channel)
        self._watch_for_idleness()

    def _watch_for_idleness(self) -> None:
        """Connections that clients leave open without a session must not use up all places."""
        if self._idle:
            self._idle.cancel()
        if self._connection in self._server.connections and not self.channels:
            seconds = self._server.store.limits.login_seconds
            reason = f"no session was opened within {seconds:g} s"
            self._idle = asyncio.get_running_loop().call_later(
                seconds, self._connection.disconnect, asyncssh.DISC_BY_APPLICATION, reason
            )

    def password_auth_supported(self) -> bool:
        return True

    def public_key_auth_supported(self) -> bool:
        return True

    async def validate_password(self, username: str, password: str) -> bool:
        self._tries += 1
        if self._tries > _PASSWORD_TRIES:
            raise asyncssh.PermissionDenied("too many failed logins")
        return await self._server.logins.check(username, password, self._host) is not None

    def validate_public_key(self, username: str, key: asyncssh.SSHKey) -> bool:
        user = self._server.logins.users.get(username)
        offered = key.export_public_key().decode().split()[:2]
        return user is not None and any(line.split()[:2] == offered for line in user.ssh_keys)

    def session_requested(self) -> "_Channel":
        limit = self._server.store.limits.sessions
        if len(self._server.channels) >= limit:
            reason = f"the server has its {limit} sessions; try later, or raise --max-sessions"
            raise asyncssh.ChannelOpenError(asyncssh.OPEN_RESOURCE_SHORTAGE, reason)
        channel = _Channel(self._server, self, self._connection, self._host)
        self._server.channels.add(channel)
        self.channels.add(channel)
        self._watch_for_idleness()
        return channel


class _Channel(asyncssh.SSHServerSession[bytes]):
    """Gives a session its bytes, and holds back a client that sends more than is read."""

    def __init__(
        self,
        server: NetconfServer,
        login: _Login,
        connection: asyncssh.SSHServerConnection,
        host: str,
    ) -> None:
        self._server, self._login, self._connection, self._host = server, login, connection, host
        self.session: NetconfSession | None = None
        self._received = bytearray()
        self._at_end = False
        self._readable, self._writable = asyncio.Event(), asyncio.Event()
        self._writable.set()

    def connection_made(self, chan: "asyncssh.SSHServerChannel[bytes]") -> None:
        self._channel = chan
        seconds = self._server.store.limits.login_seconds
        self._deadline = asyncio.get_running_loop().call_later(seconds, chan.abort)

    def connection_lost(self, exc: Exception | None) -> None:
        self._deadline.cancel()
        self._login.forget(self)
        if self.session:
            self.session.end("dropped")

    def pty_requested(self, *_: Any) -> bool:
        return False

    def subsystem_requested(self, subsystem: str) -> bool:
        return subsystem == "netconf" and self.session is None

    def session_started(self) -> None:
        server, users = self._server, self._server.logins.users
        if user := users.get(self._connection.get_extra_info("username")):
            self._deadline.cancel()
            self.session = NetconfSession(
                server.store, server.monitor, users, self, user, self._host
            )
        else:
            self.close("the user was removed")

    def data_received(self, data: bytes, datatype: int | None) -> None:
        self._received += data
        self._readable.set()
        if len(self._received) > _BUFFERED:
            self._channel.pause_reading()

    def eof_received(self) -> bool:
        self._at_end = True
        self._readable.set()
        return True  # the requests before the end still get their replies

    def pause_writing(self) -> None:
        self._writable.clear()

    def resume_writing(self) -> None:
        self._writable.set()

    async def read(self) -> bytes:
        while not (self._received or self._at_end):
            self._readable.clear()
            await self._readable.wait()
        data, self._received = bytes(self._received), bytearray()
        self._channel.resume_reading()
        return data

    async def write(self, data: bytes) -> None:
        for start in range(0, len(data), _SLICE):
            if start:
                await asyncio.sleep(0)
            await self._writable.wait()
            while self._unsent() > _BUFFERED:
                await asyncio.sleep(0.01)
            with suppress(BrokenPipeError):
                self._channel.write(data[start : start + _SLICE])

    def close(self, problem: str | None) -> None:
        self._login.forget(self)
        if problem and not self._login.channels:
            # Unlike the channel, the connection can still speak to a client that does not read.
            self._connection.disconnect(asyncssh.DISC_BY_APPLICATION, problem)
            return
        with suppress(BrokenPipeError):
            if problem:
                self._channel.write_stderr(f"{problem}\n".encode())
            self._channel.exit(1 if problem else 0)

    def _unsent(self) -> int:
        """asyncssh heeds the client's window alone, and that can be far more than TCP takes."""
        transport: Any = self._connection._transport
        return int(transport.get_write_buffer_size()) if transport else 0
