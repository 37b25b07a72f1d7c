"""One ncclient session, with each of its failures turned into a one-line `Error`."""

import logging
import re
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import paramiko
from cryptography.exceptions import UnsupportedAlgorithm
from ncclient import NCClientError, manager, transport
from ncclient.operations import RaiseMode, RPCError, TimeoutExpiredError

from topofilter.client.target import Target
from topofilter.model.errors import Error, printable, quoted
from topofilter.model.schema import MODULES
from topofilter.model.text import label, read_bytes
from topofilter.model.xml_reader import NETCONF, Element, parse_xml

_LIBRARY = MODULES["ietf-yang-library"].namespace
_OURS = "<module><name>topofilter</name></module>"
_LIBRARY_FILTERS = {
    ":yang-library:1.1": f'<yang-library xmlns="{_LIBRARY}"><module-set>{_OURS}</module-set>'
    "</yang-library>",
    ":yang-library:1.0": f'<modules-state xmlns="{_LIBRARY}">{_OURS}</modules-state>',
}
_CAPABILITY = "urn:ietf:params:netconf:capability"
_UNUSABLE_KEY = (ValueError, UnsupportedAlgorithm, paramiko.SSHException, paramiko.UnknownKeyType)

# Both would otherwise print tracebacks from their threads.
for _name in ("ncclient", "paramiko"):
    logging.getLogger(_name).addHandler(logging.NullHandler())


class NoReply(Error):
    """The request may or may not have been carried out."""


class Connection:
    def __init__(self, netconf: Any, target: Target) -> None:
        self._netconf = netconf
        self.target = target

    def offers(self, name: str) -> bool:
        """Whether the hello has a capability such as `:candidate:1.0`."""
        return self._capability(_CAPABILITY + name) is not None

    @cached_property
    def is_bridge(self) -> bool:
        """Whether the server has the module `topofilter` beside the IETF's."""
        if self._capability(MODULES["topofilter"].namespace):
            return True
        for capability, subtree in _LIBRARY_FILTERS.items():
            if self.offers(capability):
                names = self.get(subtree).iter(f"{{{_LIBRARY}}}name")
                return any(name.text == "topofilter" for name in names)
        return False

    def get(self, subtree: str) -> Element:
        return self._read("get", "", subtree)

    def get_config(self, subtree: str) -> Element:
        return self._read("get-config", "<source><running/></source>", subtree)

    def call(self, operation: str, content: str = "") -> Element:
        """The reply to one of NETCONF's base operations."""
        request = parse_xml(f'<{operation} xmlns="{NETCONF}">{content}</{operation}>'.encode())
        try:
            reply = self._netconf.dispatch(request)
        except TimeoutExpiredError:
            waited = f"{self.target.timeout:g} s"
            raise NoReply(f"no reply to {operation} in {waited}; raise --timeout") from None
        except (NCClientError, paramiko.SSHException, OSError, EOFError):
            raise NoReply(f"the connection was lost during {operation}") from None
        for error in reply.errors:
            if error.severity != "warning":
                raise _refusal(operation, error)
        return parse_xml(reply.xml.encode(), "utf-8")

    def _read(self, operation: str, source: str, subtree: str) -> Element:
        content = f'{source}<filter type="subtree">{subtree}</filter>'
        # A default that a server fills in would read as a constraint that somebody set.
        if "explicit" in (self._capability(f"{_CAPABILITY}:with-defaults:1.0") or ""):
            namespace = MODULES["ietf-netconf-with-defaults"].namespace
            content += f'<with-defaults xmlns="{namespace}">explicit</with-defaults>'
        data = self.call(operation, content).find("{*}data")
        if data is None:
            raise Error(f"the reply to {operation} has no <data>")
        return data

    def _capability(self, name: str) -> str | None:
        offered: Iterator[str] = (uri.strip() for uri in self._netconf.server_capabilities)
        return next((uri for uri in offered if uri.partition("?")[0] == name), None)


def _refusal(operation: str, error: RPCError) -> Error:
    # Prefixes mean nothing outside the reply. Quoted keys stay as they are.
    path = re.sub(r"""('[^']*'|"[^"]*")|[\w.-]+:""", r"\1", (error.path or "").strip())
    reason = " ".join((error.message or error.tag or "").split())
    if path and not reason.startswith("/"):  # a bridge's message starts with the path
        reason = f"{path}: {reason}"
    return Error(f"{operation} was refused: {printable(reason)}", error.tag or "operation-failed")


class _Session(transport.SSHSession):  # type: ignore[misc]
    def __init__(self, device: Any, target: Target, key: Any) -> None:
        self._known_types, self._key = target.known_key_types(), key
        super().__init__(device)

    def load_known_hosts(self, filename: str | None = None) -> None:
        """Knowing no host, ncclient leaves every key to `Target.check_host_key`."""

    def __setattr__(self, name: str, value: Any) -> None:
        """Of a server's several host keys, ask for one that is known. ncclient has no hook."""
        if isinstance(value, paramiko.Transport):
            options = value.get_security_options()
            options.key_types = sorted(
                options.key_types,
                key=lambda kind: (
                    re.sub(r"^rsa-sha2-\d+$", "ssh-rsa", kind) not in self._known_types
                ),
            )
        super().__setattr__(name, value)

    def _auth(self, user: str, *others: Any) -> None:
        """ncclient would send the passphrase of a refused key to the server, as a password."""
        if self._key is None:
            super()._auth(user, *others)
            return
        try:
            self.transport.auth_publickey(user, self._key)
        except paramiko.AuthenticationException as error:
            raise transport.AuthenticationError(error) from None


@contextmanager
def connect(target: Target) -> Iterator[Connection]:
    """Errors that name no other place are put down to the server."""
    try:
        netconf, session = _log_in(target)
        try:
            connection = Connection(netconf, target)
            yield connection
            with suppress(Error):
                connection.call("close-session")
        finally:
            session.close()
    except Error as error:
        error.place = error.place or str(target)
        raise


def _log_in(target: Target) -> tuple[Any, _Session]:
    try:
        return _open(target, _private_key(target))
    except transport.AuthenticationError:
        if target.password is None and target.ask:
            password = target.ask(f"Password of {printable(target.user)}")
            return _log_in(replace(target, identity=None, password=password))
    if target.identity:
        cure = f"check that the user has the key {printable(str(target.identity))}"
    elif target.password is not None:
        cure = "check the user name and the password"
    else:
        cure = "give --identity or --password-file, or set TOPOFILTER_PASSWORD"
    raise Error(f"the login as {quoted(target.user)} was refused; {cure}", "access-denied")


def _private_key(target: Target) -> Any:
    if not (file := target.identity):
        return None
    read_bytes(file)  # says why it cannot be read
    try:
        return paramiko.PKey.from_path(file)
    except TypeError:  # it is encrypted
        passphrase = target.password or (target.ask and target.ask(f"Passphrase of {label(file)}"))
    except _UNUSABLE_KEY:
        message = "not an Ed25519, ECDSA or RSA private key; give the file without .pub"
        raise Error(message, place=label(file)) from None
    if not passphrase:
        message = "the key has a passphrase; give --password-file, or set TOPOFILTER_PASSWORD"
        raise Error(message, place=label(file))
    try:
        return paramiko.PKey.from_path(file, passphrase.encode())
    except _UNUSABLE_KEY:
        raise Error("the passphrase does not open this key; check it", place=label(file)) from None


def _open(target: Target, key: Any) -> tuple[Any, _Session]:
    device = manager.make_device_handler(None)
    session = _Session(device, target, key)
    try:
        stream = socket.create_connection((target.host, target.port), target.timeout)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise Error(f"cannot connect: {reason}; check that the server runs there") from None
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def check_host_key(host: str, md5_fingerprint: str) -> bool:
        offered = session.transport.get_remote_server_key()
        target.check_host_key(offered.get_name(), offered.asbytes())
        return True

    expired = threading.Event()

    def give_up() -> None:
        expired.set()
        with suppress(OSError):
            stream.shutdown(socket.SHUT_RDWR)

    # paramiko's own waits are fixed, and ncclient offers no way to set them.
    deadline = threading.Timer(target.timeout, give_up)
    deadline.start()
    search = target.password is None and target.identity is None
    try:
        session.connect(
            target.host,
            target.port,
            sock=stream,
            timeout=target.timeout,
            unknown_host_cb=check_host_key,
            username=target.user,
            password=target.password,
            allow_agent=search,
            look_for_keys=search,
        )
    except (Error, NCClientError, paramiko.SSHException, OSError, EOFError) as error:
        session.close()
        if expired.is_set():
            waited = f"{target.timeout:g} s"
            raise Error(f"no login in {waited}; check the port, or raise --timeout") from None
        if isinstance(error, Error | transport.AuthenticationError):
            raise
        reason = quoted(str(error) or "the connection was closed")
        raise Error(f"no NETCONF over SSH here ({reason}); check the port") from None
    finally:
        deadline.cancel()
    netconf = manager.Manager(session, device, timeout=target.timeout, raise_mode=RaiseMode.NONE)
    netconf.huge_tree = True
    return netconf, session
