"""What the first start creates: a host key, a certificate and the user `admin`."""

import ipaddress
import logging
import secrets
import socket
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
)
from cryptography.x509.oid import ExtendedKeyUsageOID

from topofilter.datastore.private import write_private
from topofilter.datastore.users import ADMIN, User, hash_password
from topofilter.server.folder import StateFolder

log = logging.getLogger(__name__)

_VALIDITY = timedelta(days=3650)


def create_missing(folder: StateFolder, address: str, admin_password: str | None) -> None:
    """Each file that marks a step as done is written last, so a start that is cut off resumes."""
    if not folder.host_key.exists():
        private, public = _ssh_key()
        write_private(folder.host_public_key, f"{public}\n".encode())
        write_private(folder.host_key, private)
    if not folder.certificate.exists():
        key, certificate = _certificate(address)
        write_private(folder.certificate_key, key)
        write_private(folder.certificate, certificate)
    if not folder.users.file.exists():
        create_admin(folder, admin_password)
    folder.users.read()  # a damaged file stops the start


def create_admin(folder: StateFolder, password: str | None) -> None:
    if not password:
        password = secrets.token_hex(16)
        write_private(folder.admin_password, f"{password}\n".encode())
        log.info("the password of the user admin is in %s", folder.admin_password)
    private, public = _ssh_key()
    write_private(folder.client_key, private)
    with folder.users.editing() as users:
        users[ADMIN] = User(ADMIN, (ADMIN,), hash_password(password), (f"{public} client-key",))


def _ssh_key() -> tuple[bytes, str]:
    key = ed25519.Ed25519PrivateKey.generate()
    public = key.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH)
    return key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption()), public.decode()


def _certificate(address: str) -> tuple[bytes, bytes]:
    key = ec.generate_private_key(ec.SECP256R1())
    # Two bridges' certificates can stand in one trust file only if their subjects differ.
    subject = f"topofilter {secrets.token_hex(4)}"
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, subject)])
    names: list[x509.GeneralName] = []
    for host in dict.fromkeys(["localhost", "127.0.0.1", "::1", socket.gethostname(), address]):
        try:
            names.append(x509.IPAddress(ipaddress.ip_address(host)))
        except ValueError:
            with suppress(ValueError):
                names.append(x509.DNSName(host))
    now = datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + _VALIDITY)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return private, certificate.public_bytes(Encoding.PEM)
