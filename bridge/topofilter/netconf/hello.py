"""The exchange of capabilities: RFC 6241 section 8.1."""

from topofilter.datastore.library import Library
from topofilter.model.errors import Error
from topofilter.model.printing import escape
from topofilter.model.xml_reader import NETCONF, Element

BASE_10 = "urn:ietf:params:netconf:base:1.0"
BASE_11 = "urn:ietf:params:netconf:base:1.1"

_CAPABILITIES = (
    "writable-running:1.0",
    "candidate:1.0",
    "confirmed-commit:1.1",
    "rollback-on-error:1.0",
    "validate:1.1",
    "xpath:1.0",
    "notification:1.0",
    "interleave:1.0",
    "with-defaults:1.0?basic-mode=explicit&also-supported=report-all,report-all-tagged,trim",
)


def capabilities(library: Library) -> list[str]:
    revision = library.modules["ietf-yang-library"].revision
    names = [
        *_CAPABILITIES,
        f"yang-library:1.0?revision={revision}&module-set-id={library.content_id}",
        f"yang-library:1.1?revision={revision}&content-id={library.content_id}",
    ]
    result = [BASE_10, BASE_11, *(f"urn:ietf:params:netconf:capability:{name}" for name in names)]
    # Only YANG 1.0 modules have to be listed here, but scripts look for the others too.
    for module in library.modules.values():
        if module.implemented:
            uri = f"{module.namespace}?module={module.name}&revision={module.revision}"
            for name, values in ("features", module.features), ("deviations", module.deviations):
                uri += f"&{name}={','.join(values)}" if values else ""
            result.append(uri)
    return result


def server_hello(offered: list[str], session_id: int) -> bytes:
    items = "".join(f"<capability>{escape(uri)}</capability>" for uri in offered)
    body = f"<capabilities>{items}</capabilities><session-id>{session_id}</session-id>"
    return f'<?xml version="1.0" encoding="UTF-8"?><hello xmlns="{NETCONF}">{body}</hello>'.encode()


def wants_chunks(hello: Element) -> bool:
    """Whether the client's hello settles on base:1.1."""
    if hello.tag != f"{{{NETCONF}}}hello":
        raise Error(f'the first message must be <hello xmlns="{NETCONF}">')
    if hello.find("{*}session-id") is not None:
        raise Error("a client's hello must not have a session-id")
    offered = {(e.text or "").strip() for e in hello.iterfind("{*}capabilities/{*}capability")}
    if not offered & {BASE_10, BASE_11}:
        raise Error(f"the hello must offer {BASE_10} or {BASE_11}")
    return BASE_11 in offered
