"""The operations that read: get, get-config, get-data and get-schema."""

from topofilter.datastore import shaping
from topofilter.datastore.sessions import Session
from topofilter.datastore.store import Store
from topofilter.datastore.views import View
from topofilter.datastore.writer import offloaded
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.printing import escape
from topofilter.model.schema import IDENTITIES, MODULES, ROOT, Data
from topofilter.netconf.filters import Expression, filtered, read_filter
from topofilter.netconf.request import Request


async def get(store: Store, session: Session, request: Request) -> str:
    """Also <get-config>."""
    given = request.parameters()
    datastore = None if request.node.name == "get" else request.datastore(given, "source")
    filter_ = await offloaded(request.large, read_filter, ROOT, given.get("filter"))

    def view() -> View:
        return store.view(session, datastore, defaults=given.get("with-defaults"))

    return f"<data>{await filtered(store.xpath, view, filter_, None, request.large)}</data>"


async def get_data(store: Store, session: Session, request: Request) -> str:
    """RFC 8526 section 3.1.1."""
    given = request.parameters()
    datastore = request.datastore(given, "datastore")
    filter_ = await offloaded(request.large, read_filter, ROOT, given.get("subtree-filter"))
    if "xpath-filter" in given:
        filter_ = Expression(given["xpath-filter"], {})
    depth = given.get("max-depth", "unbounded")
    origins = _wanted_origins(given)

    def view() -> View:
        marked, defaults = "with-origin" in given, given.get("with-defaults")
        data = store.view(session, datastore, defaults=defaults, origins=marked or bool(origins))
        if origins:
            data = shaping.only_origins(data, origins.__getitem__, marked)
        if "config-filter" in given:
            only = shaping.only_config if given["config-filter"] else shaping.only_state
            data = only(ROOT, data) or {}
        return data

    heavy = request.large or bool(origins) or "config-filter" in given
    text = await filtered(
        store.xpath, view, filter_, None if depth == "unbounded" else depth, heavy
    )
    return f'<data xmlns="{MODULES[request.node.module].namespace}">{text}</data>'


def _wanted_origins(given: Data) -> dict[str, bool]:
    """For each origin, whether the origin filter lets it through. Empty without a filter."""
    named = set(given.get("origin-filter") or given.get("negated-origin-filter") or ())
    known = {name: {name, *bases} for name, bases in IDENTITIES.items() if "origin:" in name}
    if unknown := named - known.keys():
        message = f"there is no origin {quoted(min(unknown))}{suggestion(min(unknown), known)}"
        raise Error(message, layer="protocol")
    negated = "negated-origin-filter" in given
    return {name: bool(named & family) != negated for name, family in known.items() if named}


async def get_schema(store: Store, session: Session, request: Request) -> str:
    """RFC 6022 section 3.1. Clients write the format with and without a declared prefix."""
    given = {}
    for name in ("identifier", "version", "format"):
        if text := (request.element.findtext(f"{{*}}{name}") or "").strip():
            given[name] = text
    name, modules = request.required(given, "identifier"), store.library.modules
    if name not in modules:
        raise Error(f"there is no module {quoted(name)}{suggestion(name, modules)}")
    module = modules[name]
    if given.get("version", module.revision) != module.revision:
        raise Error(f"{name} is here in revision {module.revision} only")
    if given.get("format", "yang").rpartition(":")[2] != "yang":
        raise Error("modules are here in the format yang only")
    return f'<data xmlns="{MODULES[request.node.module].namespace}">{escape(module.text)}</data>'
