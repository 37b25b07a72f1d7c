"""Reduces pyang's compiled modules to the plain description that topofilter.model.schema loads."""

from pyang import types

# Typedefs whose values have a canonical form, or whose text holds XML prefixes.
FORMATS = {
    "ipv4-address",
    "ipv6-address",
    "ipv4-prefix",
    "ipv6-prefix",
    "hex-string",
    "xpath1.0",
    "node-instance-identifier",
    "date-and-time",
}


def describe(ctx, modules):
    modules = sorted(modules, key=lambda module: module.arg)
    names = {module.arg for module in modules}
    return {
        "modules": {
            module.arg: {
                "namespace": module.search_one("namespace").arg,
                "prefix": module.i_prefix,
            }
            for module in sorted(ctx.modules.values(), key=lambda module: module.arg)
        },
        "identities": {
            f"{module.arg}:{name}": sorted(_bases(identity))
            for module in modules
            for name, identity in module.i_identities.items()
        },
        "children": [node for module in modules for node in _children(module, names)],
    }


def _bases(identity):
    for base in identity.search("base"):
        yield f"{base.i_identity.i_module.i_modulename}:{base.i_identity.arg}"
        yield from _bases(base.i_identity)


def _children(parent, implemented, cases=()):
    """The data nodes below `parent`, keys first, with choices flattened."""
    keys = getattr(parent, "i_key", None) or []
    for child in [*keys, *(c for c in parent.i_children if c not in keys)]:
        if child.i_module.i_modulename not in implemented or isinstance(child.keyword, tuple):
            continue  # a tuple is an extension, such as yang-data
        if child.keyword == "choice":
            for case in child.i_children:
                branch = {"choice": child.arg, "case": case.arg}
                if _argument(child, "default") == case.arg:
                    branch["default"] = True
                if _argument(child, "mandatory") == "true":
                    branch["mandatory"] = True
                yield from _children(case, implemented, (*cases, branch))
        else:
            yield _node(child, implemented, cases)


def _node(stmt, implemented, cases):
    module = stmt.i_module.i_modulename
    ours = module.startswith("topofilter") or module == "ietf-topology-filter"
    node = {
        "name": stmt.arg or stmt.keyword,
        "module": module,
        "kind": "anydata" if stmt.keyword == "anyxml" else stmt.keyword,
        "description": ours and " ".join((_argument(stmt, "description") or "").split()),
        "state": getattr(stmt, "i_config", None) is False,
        "presence": bool(stmt.search_one("presence")),
        "mandatory": _argument(stmt, "mandatory") == "true",
        "user_ordered": _argument(stmt, "ordered-by") == "user",
        "secret": bool(stmt.search_one(("ietf-netconf-acm", "default-deny-all"))),
        "keys": [key.arg for key in getattr(stmt, "i_key", None) or []],
        "unique": [unique.arg.split() for unique in stmt.search("unique")],
        "cases": list(cases),
    }
    node = {name: value for name, value in node.items() if value}
    if stmt.keyword in ("leaf", "leaf-list"):
        node["type"] = _type(stmt.search_one("type"), stmt)
        optional = stmt.keyword == "leaf" and "mandatory" not in node  # RFC 7950 section 7.6.1
        if optional and getattr(stmt, "i_default", None) is not None:
            node["default"] = _default(stmt)
    elif hasattr(stmt, "i_children"):
        node["children"] = list(_children(stmt, implemented))
    return node


def _default(leaf):
    chain = [leaf, *(t.i_typedef for t in _derivation(leaf.search_one("type")) if t.i_typedef)]
    return next(stmt.search_one("default").arg for stmt in chain if stmt.search_one("default"))


def _derivation(type_stmt):
    """A type statement and those that it derives from, ending at the built-in one."""
    chain = [type_stmt]
    while getattr(chain[-1], "i_typedef", None):
        chain.append(chain[-1].i_typedef.search_one("type"))
    return chain


def _type(type_stmt, leaf):
    chain = _derivation(type_stmt)
    builtin = chain[-1]
    if builtin.arg == "leafref":
        target = leaf.i_leafref_ptr[0]
        result = _type(target.search_one("type"), target)
        result.pop("target", None)
        if all(_argument(t, "require-instance") != "false" for t in chain):
            result["target"] = _path(target)
        return result
    result = {"base": builtin.arg}
    for name in (t.arg.split(":")[-1] for t in reversed(chain)):
        if name in FORMATS:
            result["format"] = name
    if builtin.arg == "union":
        result["members"] = [_type(member, leaf) for member in builtin.search("type")]
    elif builtin.arg in ("enumeration", "bits"):
        keyword = "enum" if builtin.arg == "enumeration" else "bit"
        result["names"] = next(
            [e.arg for e in t.search(keyword)] for t in chain if t.search(keyword)
        )
        if keyword == "enum":
            numbers = dict(builtin.i_type_spec.enums)
            result["numbers"] = [numbers[name] for name in result["names"]]
    elif "int" in builtin.arg:
        spec = types.yang_type_specs[builtin.arg]
        result["ranges"] = _ranges(chain, "range", spec.min, spec.max) or [[spec.min, spec.max]]
    elif builtin.arg == "string" and (lengths := _ranges(chain, "length", 0, 2**32)):
        result["ranges"] = lengths
    return result


def _ranges(chain, keyword, low, high):
    text = next((_argument(t, keyword) for t in chain if t.search_one(keyword)), None)
    if text is None:
        return None
    bounds = {"min": low, "max": high}
    parts = [[word.strip() for word in part.split("..")] for part in text.split("|")]
    return [[int(bounds.get(word, word)) for word in (part[0], part[-1])] for part in parts]


def _path(stmt):
    steps = []
    while stmt.keyword not in ("module", "submodule"):
        if stmt.keyword not in ("choice", "case"):
            steps.append(f"/{stmt.i_module.i_modulename}:{stmt.arg}")
        stmt = stmt.parent
    return "".join(reversed(steps))


def _argument(stmt, keyword):
    found = stmt.search_one(keyword)
    return found.arg if found else None
