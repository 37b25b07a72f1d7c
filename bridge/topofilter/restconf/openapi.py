"""An OpenAPI 3.0 description of the server, generated from the schema."""

from collections import Counter
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from topofilter.model.marks import PLACES
from topofilter.model.printing import compact_json
from topofilter.model.schema import ROOT, Data, Node
from topofilter.restconf import media
from topofilter.restconf.bodies import YANG_PATCH
from topofilter.restconf.json_schema import EMPTY, Schemas, closed, leaf_schema
from topofilter.restconf.query import CONTENTS, DEFAULT_MODES, MAX_COUNT, MAX_DEPTH, PAGING
from topofilter.restconf.writing import PLACING
from topofilter.restconf.yang_patch import OPERATIONS

_TEXT = {"type": "string"}
_SHAPING = ("content", "depth", "fields", "with-defaults")


def _one_of(names: Sequence[str]) -> Data:
    return {"type": "string", "enum": names}


def _count(least: int, most: int) -> Data:
    return {"type": "integer", "format": "int64", "minimum": least, "maximum": most}


_PARAMETERS = {
    "content": ("query", _one_of(CONTENTS), "Configuration, state or both."),
    "depth": ("query", _count(1, MAX_DEPTH), "How many levels to return."),
    "fields": ("query", _TEXT, "The nodes to return, such as a;b/c;d(e;f)."),
    "with-defaults": ("query", _one_of(DEFAULT_MODES), "How to show default values."),
    "limit": ("query", _count(1, MAX_COUNT), "The most entries to return."),
    "offset": ("query", _count(0, MAX_COUNT), "How many entries to skip."),
    "insert": ("query", _one_of(PLACES), "Where the entry goes in its list."),
    "point": ("query", _TEXT, "The path of the entry that before and after refer to."),
    "If-Match": ("header", _TEXT, "Write only if the resource still has this ETag."),
}


def document(rpcs: Sequence[Node], server: str) -> bytes:
    """Every container, list and operation. A leaf is described within its parent."""
    schemas = Schemas()
    paths = dict(_Paths(schemas).below(ROOT, "/restconf/data", []))
    for rpc in rpcs:
        paths[f"/restconf/operations/{rpc.qualified}"] = {"post": _rpc(rpc, schemas)}
    parameters = {
        name: {"name": name, "in": place, "description": description, "schema": schema}
        for name, (place, schema, description) in _PARAMETERS.items()
    }
    refusal = {"oneOf": [_schema("errors"), _schema("yang-patch-status")]}
    return compact_json(
        {
            "openapi": "3.0.3",
            "info": {"title": "topofilter RESTCONF", "version": version("topofilter")},
            "servers": [{"url": server}],
            "security": [{"basic": []}],
            "paths": paths,
            "components": {
                "securitySchemes": {"basic": {"type": "http", "scheme": "basic"}},
                "parameters": parameters,
                "responses": {"refused": {"description": "Refused.", **_content(refusal)}},
                "schemas": schemas.named | _protocol_schemas(),
            },
        }
    )


class _Paths:
    def __init__(self, schemas: Schemas) -> None:
        self._schemas = schemas

    def below(self, node: Node, url: str, keys: list[Data]) -> Iterator[tuple[str, Data]]:
        if node.kind == "list":
            whole = self._get(node, "list", (*_SHAPING, *PAGING), single=False)
            yield url, {"parameters": keys, "get": whole}
            if not node.keys:
                return
            own = list(_key_parameters(node))
            url, keys = f"{url}={','.join('{' + key['name'] + '}' for key in own)}", keys + own
        item = {"parameters": keys, "get": self._get(node, "get", _SHAPING, single=True)}
        yield url, item if node.state else item | self._writes(node)
        for child in node.children:
            if child.kind in ("container", "list"):
                yield from self.below(child, f"{url}/{child.member}", keys)

    def _get(self, node: Node, verb: str, parameters: Sequence[str], single: bool) -> Data:
        body = self._schemas.resource(node, writing=False, single=single)
        found = {"200": {"description": "The data.", **_content(body)}}
        return self._operation(verb, node, parameters, found)

    def _writes(self, node: Node) -> Data:
        body = self._schemas.resource(node, writing=True)
        done = {"204": {"description": "Done."}}
        created = {"201": {"description": "Created."}}
        patched = {"200": {"description": "Done.", **_content(_schema("yang-patch-status"))}}
        children = [c for c in node.children if not (c.state or c.name in node.keys)]
        child = {c.qualified: self._schemas.member(c, True, single=True) for c in children}
        one_child = closed(child) | {"minProperties": 1, "maxProperties": 1}
        writes = {
            "put": self._write("replace", node, body, created | done, [node]),
            "patch": self._write("merge", node, body, patched | done, []),
        }
        patch_types = writes["patch"]["requestBody"]["content"]
        patch_types[media.PATCHES[0]] = {"schema": _schema("yang-patch")}
        if children:
            writes["post"] = self._write("create-in", node, one_child, created, children)
        if node is not ROOT:
            writes["delete"] = self._operation("delete", node, ["If-Match"], done)
        return writes

    def _write(
        self, verb: str, node: Node, body: Data, responses: Data, placed: Sequence[Node]
    ) -> Data:
        placing = PLACING if any(entry.user_ordered for entry in placed) else ()
        operation = self._operation(verb, node, ["If-Match", *placing], responses)
        return operation | {"requestBody": {"required": True, **_content(body)}}

    def _operation(self, verb: str, node: Node, parameters: Sequence[str], responses: Data) -> Data:
        name = self._schemas.name(node)
        return {
            "operationId": f"{verb}-{name}",
            "summary": f"{verb} {name}",
            "description": node.description,
            "tags": [node.module or "datastore"],
            "parameters": [{"$ref": f"#/components/parameters/{name}"} for name in parameters],
            "responses": responses | {"4XX": {"$ref": "#/components/responses/refused"}},
        }


def _key_parameters(node: Node) -> Iterator[Data]:
    """A key whose name a list above has used is prefixed with its own list's."""
    uses = Counter(key for step in node.lineage() for key in step.keys)
    for key in node.keys:
        name = key if uses[key] == 1 else f"{node.name}-{key}"
        schema = leaf_schema(node.members[key].type)
        yield {"name": name, "in": "path", "required": True, "schema": schema}


def _rpc(rpc: Node, schemas: Schemas) -> Data:
    responses: Data = {"204": {"description": "Done."}}
    operation: Data = {
        "operationId": rpc.name,
        "summary": rpc.name,
        "description": rpc.description,
        "tags": ["operations"],
    }
    if (given := rpc.child("input")) and given.children:
        operation["requestBody"] = _content(schemas.resource(given, writing=True))
    if (result := rpc.child("output")) and result.children:
        body = schemas.resource(result, writing=False)
        responses["200"] = {"description": "The result.", **_content(body)}
    return operation | {
        "responses": responses | {"4XX": {"$ref": "#/components/responses/refused"}}
    }


def _content(schema: Data) -> Data:
    return {"content": {media.JSON: {"schema": schema}}}


def _schema(name: str) -> Data:
    return {"$ref": f"#/components/schemas/{name}"}


def _protocol_schemas() -> Data:
    def array(properties: Data, *required: str) -> Data:
        return {"type": "array", "items": closed(properties, required)}

    def wrapped(member: str, schema: Data) -> Data:
        return closed({member: schema}, [member])

    texts = ("error-type", "error-tag", "error-app-tag", "error-path", "error-message")
    error = dict.fromkeys(texts, _TEXT) | {"error-info": {"type": "object"}}
    errors = closed({"error": array(error, *texts[:2])})
    edit = {
        "edit-id": _TEXT,
        "operation": _one_of(OPERATIONS),
        "target": _TEXT,
        "point": _TEXT,
        "where": _one_of(PLACES),
        "value": {"type": "object"},
    }
    edits = array(edit, "edit-id", "operation", "target")
    failed = closed({"edit": array({"edit-id": _TEXT, "errors": errors}, "edit-id")})
    patch = {"patch-id": _TEXT, "comment": _TEXT, "edit": edits}
    status = {"patch-id": _TEXT, "ok": EMPTY, "errors": errors, "edit-status": failed}
    return {
        "errors": wrapped("ietf-restconf:errors", errors),
        "yang-patch": wrapped(YANG_PATCH, closed(patch, ["patch-id"])),
        "yang-patch-status": wrapped(f"{YANG_PATCH}-status", closed(status, ["patch-id"])),
    }
