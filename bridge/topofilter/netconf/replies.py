"""<rpc-reply> and <rpc-error>: RFC 6241 sections 4.2 and 4.3."""

import re
from collections.abc import Iterable

from topofilter.model.errors import Error
from topofilter.model.paths import parse_path, xml_path
from topofilter.model.printing import attribute, escape
from topofilter.model.schema import Path
from topofilter.model.xml_reader import NETCONF, Element

OK = "<ok/>"

_XML = "http://www.w3.org/XML/1998/namespace"
_YANG = "urn:ietf:params:xml:ns:yang:1"


def reply(attributes: str, body: str) -> bytes:
    return f'<rpc-reply xmlns="{NETCONF}"{attributes}>{body}</rpc-reply>'.encode()


def echoed_attributes(rpc: Element) -> str:
    """Every attribute and prefix of the request, which the reply must repeat."""
    prefixes = {prefix: uri for prefix, uri in rpc.nsmap.items() if prefix}
    text = "".join(attribute(f"xmlns:{prefix}", uri) for prefix, uri in prefixes.items())
    for name, value in rpc.items():
        if name.startswith("{"):
            uri, _, local = name[1:].rpartition("}")
            prefix = "xml" if uri == _XML else next(p for p in prefixes if prefixes[p] == uri)
            name = f"{prefix}:{local}"
        text += attribute(name, value)
    return text


def salvaged_attributes(start: bytes) -> str:
    """The message-id of a request that cannot be parsed, so that its client stops waiting."""
    found = re.search(rb"""<[^<>]*\smessage-id\s*=\s*(["'])([ !#-%(-;=?-~]*)\1""", start[:2048])
    return attribute("message-id", found[2].decode()) if found else ""


def errors(problems: Iterable[Error], base_11: bool) -> str:
    return "".join(_error(error, base_11) for error in problems)


def _error(error: Error, base_11: bool) -> str:
    # Appendix A: base:1.0 clients must not be sent malformed-message.
    tag = error.tag if base_11 or error.tag != "malformed-message" else "operation-failed"
    text = f"<error-type>{error.layer}</error-type><error-tag>{tag}</error-tag>"
    text += "<error-severity>error</error-severity>"
    if error.app_tag:
        text += f"<error-app-tag>{escape(error.app_tag)}</error-app-tag>"
    if error.path:
        text += _path_element("error-path", "", error.path)
    text += f'<error-message xml:lang="en">{escape(str(error))}</error-message>'
    if error.info:
        text += f"<error-info>{''.join(map(_info, error.info, error.info.values()))}</error-info>"
    return f"<rpc-error>{text}</rpc-error>"


def _path_element(name: str, attributes: str, path: Path) -> str:
    text, namespaces = xml_path(path)
    if path[0].node.kind == "rpc":
        text, namespaces = f"/nc:rpc{text}", namespaces | {"nc": NETCONF}
    attributes += "".join(attribute(f"xmlns:{prefix}", uri) for prefix, uri in namespaces.items())
    return f"<{name}{attributes}>{escape(text)}</{name}>"


def _info(name: str, value: str) -> str:
    own = attribute("xmlns", _YANG) if name in ("non-unique", "missing-choice") else ""
    if name == "non-unique" and "concat(" not in value:
        return _path_element(name, own, parse_path(value))
    return f"<{name}{own}>{escape(value)}</{name}>"
