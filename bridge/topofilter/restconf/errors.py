"""Errors as HTTP has them: the status codes and bodies of RFC 8040 section 7."""

from collections.abc import Mapping
from http import HTTPStatus

from topofilter.model.errors import Error
from topofilter.model.paths import json_path, xml_path
from topofilter.model.printing import attribute, compact_json, escape
from topofilter.model.schema import MODULES, Data, Path, Step
from topofilter.model.values import scrubbed
from topofilter.model.xml_reader import NETCONF

RESTCONF = MODULES["ietf-restconf"].namespace

# Any other tag is a bad request.
_STATUS = {
    "access-denied": HTTPStatus.FORBIDDEN,
    "in-use": HTTPStatus.CONFLICT,
    "lock-denied": HTTPStatus.CONFLICT,
    "resource-denied": HTTPStatus.CONFLICT,
    "data-exists": HTTPStatus.CONFLICT,
    "data-missing": HTTPStatus.CONFLICT,
    "operation-failed": HTTPStatus.PRECONDITION_FAILED,
    "too-big": HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
}


class Refusal(Error):
    """An error whose status does not follow from its tag."""

    def __init__(
        self,
        status: HTTPStatus,
        message: str,
        tag: str = "invalid-value",
        path: Path = (),
        *,
        headers: Mapping[str, str] | None = None,
        app_tag: str | None = None,
        layer: str = "protocol",
    ) -> None:
        super().__init__(message, tag, path, app_tag=app_tag, layer=layer)
        self.status = status
        self.headers = headers or {}


def not_found(message: str, path: Path = ()) -> Refusal:
    return Refusal(HTTPStatus.NOT_FOUND, message, path=path)


def status_of(error: Error) -> HTTPStatus:
    if isinstance(error, Refusal):
        return error.status
    return _STATUS.get(error.tag, HTTPStatus.BAD_REQUEST)


def json_document(error: Error) -> bytes:
    return compact_json({"ietf-restconf:errors": json_errors(error)})


def xml_document(error: Error) -> bytes:
    return f'<errors xmlns="{RESTCONF}">{xml_errors(error)}</errors>'.encode()


def json_errors(error: Error) -> Data:
    """The content of an `errors` container."""
    entry: Data = _leaves(error)
    if path := _located(error):
        start = f"/{path[0].node.qualified}" if path[0].node.kind == "input" else ""
        entry["error-path"] = start + json_path(path[1:] if start else path)
    entry["error-message"] = _message(error)
    if error.info:
        entry["error-info"] = {name: scrubbed(value) for name, value in error.info.items()}
    return {"error": [entry]}


def xml_errors(error: Error) -> str:
    """The content of an <errors> element."""
    parts = [f"<{name}>{escape(value)}</{name}>" for name, value in _leaves(error).items()]
    if path := _located(error):
        text, namespaces = xml_path(path)
        prefixes = "".join(attribute(f"xmlns:{name}", uri) for name, uri in namespaces.items())
        parts.append(f"<error-path{prefixes}>{escape(text)}</error-path>")
    parts.append(f"<error-message>{escape(_message(error))}</error-message>")
    if error.info:
        info = (f'<{n} xmlns="{NETCONF}">{escape(value)}</{n}>' for n, value in error.info.items())
        parts.append(f"<error-info>{''.join(info)}</error-info>")
    return f"<error>{''.join(parts)}</error>"


def _leaves(error: Error) -> dict[str, str]:
    leaves = {"error-type": error.layer, "error-tag": error.tag}
    return leaves | ({"error-app-tag": error.app_tag} if error.app_tag else {})


def _message(error: Error) -> str:
    return scrubbed(f"{error.place}: {error.message}" if error.place else error.message)


def _located(error: Error) -> Path:
    """RFC 8040 section 3.6.3: the path to an operation's parameter starts at `input`."""
    if len(error.path) < 2 or error.path[0].node.kind != "rpc":
        return error.path
    rpc, *rest = error.path
    return tuple(rest) if rest[0].node.kind == "input" else (Step(rpc.node.find("input")), *rest)
