"""Who may come in: TLS, client certificates and Basic logins (RFC 8040 section 2)."""

import base64
import ssl
from http import HTTPStatus
from pathlib import Path
from typing import NoReturn

from aiohttp import hdrs, web

from topofilter.datastore.logins import Logins
from topofilter.datastore.sessions import Session
from topofilter.datastore.users import User
from topofilter.model.errors import Error, quoted
from topofilter.restconf.errors import Refusal
from topofilter.restconf.exchange import SAFE

_CHALLENGE = {"WWW-Authenticate": 'Basic realm="topofilter", charset="UTF-8"'}


def tls_context(certificate: Path, key: Path, client_ca: Path | None) -> ssl.SSLContext:
    def encrypted() -> NoReturn:
        raise Error("the key is encrypted; give one without a passphrase", place=str(key))

    for file in filter(None, (certificate, key, client_ca)):
        try:
            file.open("rb").close()
        except OSError as error:
            raise Error(f"cannot be read: {error.strerror}", place=str(file)) from None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, encrypted)
    except ssl.SSLError:
        message = f"not a PEM certificate whose private key is in {key}; give a matching pair"
        raise Error(message, place=str(certificate)) from None
    if client_ca:
        try:
            context.load_verify_locations(client_ca)
        except ssl.SSLError:
            raise Error("holds no PEM certificate; give the CA's", place=str(client_ca)) from None
        context.verify_mode = ssl.CERT_OPTIONAL
    return context


async def log_in(request: web.Request, logins: Logins) -> Session:
    """The user is looked up for every request, so one who was removed is out at once."""
    host = request.remote or ""
    user: User | None = None
    if hdrs.AUTHORIZATION in request.headers:
        credentials = _basic(request.headers[hdrs.AUTHORIZATION])
        user = credentials and await logins.check(*credentials, host)
        problem = "wrong user name or password" if credentials else "only Basic logins work here"
    elif (name := _common_name(request)) is not None:
        user = logins.users.get(name)
        problem = f"the certificate is for {quoted(name)}, who is not a user"
    else:
        problem = "log in with a user name and password, or with a client certificate"
    if user is None:
        raise Refusal(HTTPStatus.UNAUTHORIZED, problem, "access-denied", headers=_CHALLENGE)
    return Session(user, host)


def refuse_cross_site(request: web.Request) -> None:
    """A browser adds its remembered login to requests that any other site's page makes."""
    if request.method in SAFE:
        return
    own = f"https://{request.headers.get(hdrs.HOST, '')}".lower()
    if site := request.headers.get("Sec-Fetch-Site"):
        foreign = site not in ("same-origin", "none")
    else:
        foreign = request.headers.get(hdrs.ORIGIN, own).lower() != own
    if foreign:
        message = "a page of another site may not write here"
        raise Error(message, "access-denied", layer="protocol")


def _basic(header: str) -> tuple[str, str] | None:
    scheme, _, token = header.partition(" ")
    try:
        octets = base64.b64decode(token.strip(), validate=True)
    except ValueError:
        return None
    try:
        text = octets.decode()
    except UnicodeDecodeError:  # RFC 7617 appendix B.2: older clients send Latin-1
        text = octets.decode("latin-1")
    name, colon, password = text.partition(":")
    return (name, password) if colon and scheme.lower() == "basic" else None


def _common_name(request: web.Request) -> str | None:
    """Of the client's certificate, which TLS has verified."""
    subject = (request.get_extra_info("peercert") or {}).get("subject", ())
    names: list[str] = [value for part in subject for kind, value in part if kind == "commonName"]
    return names[0] if len(names) == 1 else None
