"""Leaf values: from text or JSON to the canonical JSON value, with errors in plain words.

Canonical values let keys be compared before an edit is applied. libyang still judges the result.
"""

import re
from collections.abc import Mapping
from typing import Any

from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.schema import MODULE_OF_NAMESPACE, MODULES, Node, Type

Namespaces = Mapping[str | None, str]

# Outside yang-char (RFC 7950 section 14), so XML could not hold it either.
_NONCHARACTERS = "".join(rf"\U{plane:04x}fffe\U{plane:04x}ffff" for plane in range(17))
_ILLEGAL = rf"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufdd0-\ufdef{_NONCHARACTERS}]"
_PREFIX_OR_LITERAL = r"""'[^']*'|"[^"]*"|(?<![\w.-])([A-Za-z_][\w.-]*):(?=[A-Za-z_*])"""
_STEP_OR_LITERAL = r"""'[^']*'|"[^"]*"|(?<=[/\[])(?:([\w.-]+):)?([A-Za-z_][\w.-]*)"""
_JSON_NUMBERS = frozenset(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32))
_FORMS = {
    "ipv4-address": "an IPv4 address, such as 192.0.2.1",
    "ipv6-address": "an IPv6 address, such as 2001:db8::1",
    "ipv4-prefix": "an IPv4 prefix, such as 192.0.2.0/24",
    "ipv6-prefix": "an IPv6 prefix, such as 2001:db8::/32",
    "hex-string": "hex bytes joined by colons, such as 49:00:01",
}


def text(value: Any) -> str:
    """A canonical value as XML and URLs write it."""
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if isinstance(value, list) else str(value)


def scrubbed(value: str) -> str:
    """`value` with the characters that YANG forbids replaced."""
    return value if value.isprintable() else re.sub(_ILLEGAL, "\ufffd", value)


def from_text(leaf: Node, value: str, namespaces: Namespaces | None = None) -> Any:
    """The canonical value of XML or URL text. `namespaces` gives the XML prefixes in scope."""
    return _parse(leaf.type, value, leaf, namespaces)


def from_json(leaf: Node, value: Any, lenient: bool = False) -> Any:
    """The canonical value of a JSON value. If `lenient`, "7" may stand for 7 and 7 for "7"."""
    if value == [None] and leaf.type.base == "empty":
        return value
    if not isinstance(value, str | int):
        found = {dict: "an object", list: "an array", type(None): "no value"}.get(type(value))
        raise Error(f"expected {_form(leaf.type)}, but found {found or quoted(value)}")
    result = _parse(leaf.type, value if type(value) is str else text(value), leaf, None)
    if type(result) is not type(value) and not lenient:
        cure = "in double quotes" if isinstance(result, str) else "without quotes"
        raise Error(f"in JSON, write {text(value)} {cure} here")
    return result


def has_prefixes(type_: Type) -> bool:
    """Whether values of this type name modules, which XML does by prefix."""
    return type_.base == "identityref" or type_.format == "xpath1.0" or is_path(type_)


def is_path(type_: Type) -> bool:
    return type_.base == "instance-identifier" or type_.format == "node-instance-identifier"


def respell_path(path: str, *, every_module: bool) -> str:
    """XML has a prefix on every name of a path; JSON names a module only where it changes."""
    module = ""

    def replace(match: re.Match[str]) -> str:
        nonlocal module
        before, module = module, match[1] or module
        if not match[2]:
            return match[0]
        return f"{module}:{match[2]}" if module and (every_module or module != before) else match[2]

    return re.sub(_STEP_OR_LITERAL, replace, path)


def with_module_names(expression: str, namespaces: Namespaces) -> str:
    """An XPath expression with each XML prefix replaced by the name of its module."""

    def replace(match: re.Match[str]) -> str:
        return f"{_module(match[1], namespaces)}:" if match[1] else match[0]

    return re.sub(_PREFIX_OR_LITERAL, replace, expression)


def _module(prefix: str | None, namespaces: Namespaces) -> str:
    if prefix not in namespaces and prefix in MODULES:
        return prefix
    if prefix not in namespaces:
        raise Error(f"the prefix {quoted(prefix)} is not declared; add xmlns:{prefix}")
    if namespaces[prefix] not in MODULE_OF_NAMESPACE:
        raise Error(f"no module has the namespace {quoted(namespaces[prefix])}")
    return MODULE_OF_NAMESPACE[namespaces[prefix]]


def _parse(type_: Type, value: str, leaf: Node, namespaces: Namespaces | None) -> Any:
    base = type_.base
    if base == "string" and not type_.format:
        return _string(type_, value)
    if type_.ranges and base != "string":
        return _integer(type_, value)
    if base == "union":
        for member in type_.members:
            try:
                return _parse(member, value, leaf, namespaces)
            except Error:
                continue
        raise _not(type_, value)
    word = value.strip()
    if base == "enumeration":
        if word not in type_.names:
            hint = suggestion(word, type_.names)
            if len(longer := [name for name in type_.names if word and name.startswith(word)]) > 1:
                hint = f"; did you mean {' or '.join(map(quoted, longer))}?"
            raise Error(f"{quoted(word)} is not a valid value{hint}")
        return word
    if base == "boolean":
        if word not in ("true", "false"):
            raise _not(type_, value)
        return word == "true"
    if base == "empty":
        if word:
            raise _not(type_, value)
        return [None]
    if base == "bits":
        if not set(word.split()) <= set(type_.names):
            raise _not(type_, value)
        return " ".join(name for name in type_.names if name in word.split())
    if base == "identityref":
        prefix, _, name = _string(type_, word).rpartition(":")
        module = _module(prefix or None, namespaces) if namespaces else prefix or leaf.module
        return f"{module}:{name}"
    if has_prefixes(type_) and namespaces:
        word = with_module_names(word, namespaces)
    if is_path(type_):
        word = respell_path(word, every_module=False)
    if type_.format == "hex-string":
        if not re.fullmatch(r"([0-9a-f]{2}(:[0-9a-f]{2})*)?", word.lower()):
            raise _not(type_, value)
        return word.lower()
    return _address(type_, word) if type_.format.startswith("ip") else _string(type_, word)


def _string(type_: Type, value: str) -> str:
    if not value.isprintable() and (found := re.search(_ILLEGAL, value)):
        raise Error(f"{quoted(value)} holds U+{ord(found[0]):04X}, which YANG forbids; remove it")
    if type_.ranges and not any(low <= len(value) <= high for low, high in type_.ranges):
        raise Error(f"{quoted(value)} has {len(value)} characters; give {_ranges(type_)}")
    return value


def _integer(type_: Type, value: str) -> int | str:
    if (value.isascii() and value.isdigit() and len(value) < 40) or re.fullmatch(
        r"\s*[+-]?[0-9]{1,40}\s*", value, re.ASCII
    ):
        number = int(value)
        for low, high in type_.ranges:
            if low <= number <= high:
                return number if type_.base in _JSON_NUMBERS else str(number)
    raise _not(type_, value)


def _address(type_: Type, value: str) -> str:
    import socket

    family = socket.AF_INET if type_.format.startswith("ipv4") else socket.AF_INET6
    is_prefix = type_.format.endswith("prefix")
    address, mark, rest = value.partition("/" if is_prefix else "%")
    try:
        packed = socket.inet_pton(family, address)
    except (OSError, ValueError):
        raise _not(type_, value) from None
    if is_prefix:
        if not re.fullmatch("[0-9]{1,3}", rest) or int(rest) > 8 * len(packed):
            raise _not(type_, value)
        host_bits, rest = 8 * len(packed) - int(rest), str(int(rest))
        packed = (int.from_bytes(packed) >> host_bits << host_bits).to_bytes(len(packed))
    return socket.inet_ntop(family, packed) + mark + _string(Type("string"), rest)


def _not(type_: Type, value: str) -> Error:
    return Error(f"{quoted(value)} is not {_form(type_)}")


def _form(type_: Type) -> str:
    if type_.members:
        return ", or ".join(dict.fromkeys(_form(member) for member in type_.members))
    if type_.names:
        return ("one of: " if type_.base == "enumeration" else "any of: ") + ", ".join(type_.names)
    if "int" in type_.base:
        return f"a whole number in the range {_ranges(type_)}"
    simple = {"boolean": "true or false", "empty": "empty"}
    return _FORMS.get(type_.format) or simple.get(type_.base, "text")


def _ranges(type_: Type) -> str:
    return " or ".join(f"{low}" if low == high else f"{low}..{high}" for low, high in type_.ranges)
