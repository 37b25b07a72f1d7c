"""TLS (RFC 8253) and TCP-MD5 (RFC 2385), with their secrets read from files."""

import socket
import ssl
import struct
import sys
from ipaddress import ip_address
from pathlib import Path
from typing import Any, NoReturn

from topofilter.model import bindings
from topofilter.model.errors import Error

_TCP_MD5SIG = 14
_MAX_MD5_KEY = 80


def _regular_file(leaf: str, name: str) -> Path:
    """Opening anything else, such as a pipe, could block every session."""
    path = Path(name)
    try:
        if path.is_file():
            return path
    except OSError as error:
        raise Error(f"{leaf} {name} cannot be read: {error.strerror}") from None
    raise Error(f"{leaf} {name} is not a file on the bridge's host")


def read_md5_key(name: str) -> bytes:
    if sys.platform != "linux":
        raise Error("tcp-md5-key-file needs Linux; use tls instead")
    try:
        with _regular_file("tcp-md5-key-file", name).open("rb") as file:
            key = file.read(_MAX_MD5_KEY + 3).removesuffix(b"\n").removesuffix(b"\r")
    except OSError as error:
        raise Error(f"tcp-md5-key-file {name} cannot be read: {error.strerror}") from None
    if not 0 < len(key) <= _MAX_MD5_KEY:
        raise Error(f"tcp-md5-key-file {name} must hold a key of 1 to {_MAX_MD5_KEY} bytes")
    return key


def set_md5_key(sock: socket.socket, address: str, key: bytes) -> None:
    """Sign the segments exchanged with `address`. An empty key removes the one that was set."""
    packed = ip_address(address).packed
    if sock.family == socket.AF_INET6:
        mapped = packed if len(packed) == 16 else bytes(10) + b"\xff\xff" + packed
        peer = struct.pack("=H6x16s", socket.AF_INET6, mapped)
    elif len(packed) == 4:
        peer = struct.pack("=H2x4s", socket.AF_INET, packed)
    else:
        return  # An IPv6 peer cannot reach this socket.
    try:
        option = struct.pack("=128s2xH4x80s", peer, len(key), key)  # struct tcp_md5sig
        sock.setsockopt(socket.IPPROTO_TCP, _TCP_MD5SIG, option)
    except OSError as error:
        raise Error(f"this kernel refuses TCP-MD5 ({error.strerror}); use tls instead") from None


def tls_context(tls: bindings.Tls, *, server: bool) -> ssl.SSLContext:
    def no_passphrase() -> NoReturn:
        raise Error(f"key-file {tls.key_file} has a passphrase; store the key without one")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.check_hostname = False  # TlsChannel checks the name, since servers must do so too.
    context.verify_mode = ssl.CERT_REQUIRED
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        context.load_verify_locations(_regular_file("ca-file", tls.ca_file))
    except OSError as error:
        raise Error(f"ca-file {tls.ca_file} gives no PEM certificate: {_why(error)}") from None
    try:
        context.load_cert_chain(
            _regular_file("certificate-file", tls.certificate_file),
            _regular_file("key-file", tls.key_file),
            no_passphrase,
        )
    except OSError as error:
        files = f"certificate-file {tls.certificate_file} and key-file {tls.key_file}"
        raise Error(f"{files} are not a PEM certificate and its key: {_why(error)}") from None
    return context


def _why(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the peer's certificate is refused: {error.verify_message}"
    if isinstance(error, ssl.SSLError):
        return (getattr(error, "reason", None) or "bad format").lower().replace("_", " ")
    return error.strerror or str(error)


class TlsChannel:
    """TLS without a socket, since the handshake may share a TCP segment with StartTLS."""

    def __init__(self, context: ssl.SSLContext, peer_name: str, *, server: bool) -> None:
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=server)
        self._peer_name = peer_name
        self.version: str | None = None
        """Set once the peer is authenticated."""

    def decrypt(self, data: bytes) -> bytes:
        """Raises Error if the handshake or a record fails."""
        self._incoming.write(data)
        chunks = []
        try:
            if self.version is None:
                self._tls.do_handshake()
                self._check_name(self._tls.getpeercert() or {})
                self.version = self._tls.version()
            while chunk := self._tls.read(65536):
                chunks.append(chunk)
        except (ssl.SSLWantReadError, ssl.SSLZeroReturnError):
            pass
        except ssl.SSLError as error:
            raise Error(f"TLS failed: {_why(error)}") from None
        return b"".join(chunks)

    def encrypt(self, data: bytes) -> bytes:
        """The records for `data`, after any that the handshake has left to send."""
        if data:
            self._tls.write(data)
        return self._outgoing.read()

    def _check_name(self, certificate: dict[str, Any]) -> None:
        try:
            wanted = ("IP Address", str(ip_address(self._peer_name)))
        except ValueError:
            wanted = ("DNS", self._peer_name.lower())
        for kind, name in certificate.get("subjectAltName", ()):
            if kind == wanted[0] and _canonical(kind, name) == wanted[1]:
                return
        raise Error(f"TLS failed: the peer's certificate is not for {self._peer_name}")


def _canonical(kind: str, name: str) -> str:
    try:
        return str(ip_address(name.strip())) if kind == "IP Address" else name.lower()
    except ValueError:
        return ""
