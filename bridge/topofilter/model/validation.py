"""Validation by libyang, with its verdicts put into plain words."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path as File
from typing import Any

from topofilter.model import modules
from topofilter.model.errors import Error, printable, quoted
from topofilter.model.libyang import Context, Rejection, new_context
from topofilter.model.printing import compact_json
from topofilter.model.schema import ROOT, Node

# RFC 7950 section 15 gives these the error-tag operation-failed.
_CONSTRAINTS = ("must-violation", "data-not-unique", "too-many-elements", "too-few-elements")
_BAD_FORM = re.compile(
    r'(?s)(?:Unsatisfied pattern -|Invalid union value) "(.*?)" (?:does not|- no matching)'
)

# One of the bindings cannot parse an RPC, so input is validated as data of the same shape.
_INPUTS = "topofilter-rpc-input"
_INPUTS_TEXT = f"""
module {_INPUTS} {{
  yang-version 1.1;
  namespace "urn:topofilter:yang:{_INPUTS}";
  prefix input;
  import topofilter-filter {{ prefix tff; }}
  import topofilter-topology {{ prefix tft; }}
  container encode {{ presence input; uses tff:encode-input; }}
  container decode {{ presence input; uses tff:decode-input; }}
  container preview {{ presence input; uses tft:preview-input; }}
  container compute-path {{ presence input; uses tft:compute-path-input; }}
}}"""


class Validator:
    """Judges configuration. `yang_dir` holds the IETF's own filter module and its imports."""

    def __init__(self, yang_dir: File | None = None) -> None:
        self.yang_dir = yang_dir
        if yang_dir:
            from topofilter.model.yang_dir import check_yang_dir

            check_yang_dir(yang_dir)
        self.context = self._load(*modules.CONFIGURATION)
        self._inputs: Context | None = None

    def validate(self, document: Mapping[str, Any]) -> None:
        """Raise `Error` unless `document` is valid configuration."""
        try:
            self.context.validate(compact_json(document).decode())
        except Rejection as rejection:
            raise _explain(rejection, ROOT, document, rejection.path) from None

    def validate_input(self, rpc: Node, data: Mapping[str, Any]) -> None:
        """Raise `Error` unless `data` is valid input for one of topofilter's own RPCs."""
        if self._inputs is None:
            self._inputs = self._load()
            self._inputs.load(_INPUTS_TEXT)
        top = f"{_INPUTS}:{rpc.name}"
        try:
            self._inputs.validate(compact_json({top: data}).decode())
        except Rejection as rejection:
            path = rejection.path.removeprefix(f"/{top}")
            raise _explain(rejection, rpc.find("input"), data, path) from None

    def _load(self, *names: str) -> Context:
        context = new_context(modules.search_path(self.yang_dir))
        for name in names:
            file = modules.source(name, self.yang_dir)
            try:
                context.load(file.read_text(encoding="utf-8-sig"))
            except Rejection as rejection:
                raise Error(printable(rejection.message), place=printable(str(file))) from None
        return context


@cache
def validator(yang_dir: File | None = None) -> Validator:
    """The shared validator: compiling the modules is done once."""
    return Validator(yang_dir)


def _explain(rejection: Rejection, node: Node, data: Mapping[str, Any], where: str) -> Error:
    from topofilter.model.diagnosis import diagnose, locate

    if error := next(diagnose(node, data), None):
        return error
    text = rejection.message
    path, value = locate(where, node, data)
    if text.startswith("When condition"):
        message = "this node does not apply with the values of its neighbours; leave it out"
        name = path[-1].node.name if path else ""
        return Error(message, "unknown-element", path, info={"bad-element": name})
    if rejection.app_tag in _CONSTRAINTS:
        if text.startswith("Must condition"):
            text = "this node breaks a `must` rule of its module; see its description there"
        return Error(printable(text), "operation-failed", path, app_tag=rejection.app_tag)
    secret = bool(path) and path[-1].node.secret
    if found := _BAD_FORM.match(text):
        subject = "the value" if secret else quoted(found[1])
        text = f"{subject} does not have the form that this node takes"
    elif isinstance(value, str) and not secret and f'"{value}"' not in text:
        text = f"{quoted(value)} is not valid: {text}"
    return Error(printable(text), "invalid-value", path, app_tag=rejection.app_tag)
