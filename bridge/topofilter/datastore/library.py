"""The modules that the server has: the YANG library of RFC 8525, and their text."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from topofilter.datastore.state import State
from topofilter.model import modules
from topofilter.model.schema import Data, find

_DEVIATED = ("ietf-network", "ietf-network-topology")
_SET = "complete"
_TOKEN = re.compile(
    r"""//[^\n]*|/\*.*?\*/|"([^"\\]*(?:\\.[^"\\]*)*)"|'([^']*)'|([;{}])|([^\s;{}"']+)""", re.DOTALL
)


class Module(NamedTuple):
    name: str
    revision: str
    namespace: str
    version: str
    text: str

    @property
    def implemented(self) -> bool:
        return self.name in modules.SERVED

    @property
    def features(self) -> list[str]:
        return list(modules.SERVED.get(self.name, ()))

    @property
    def deviations(self) -> list[str]:
        return [modules.DEVIATIONS] if self.name in _DEVIATED else []


def _header(text: str) -> dict[str, list[str]]:
    """The arguments of a module's own statements, by keyword: RFC 7950 section 6."""
    arguments: dict[str, list[str]] = defaultdict(list)
    words: list[str] = []
    depth = 0
    for double, single, mark, word in _TOKEN.findall(text):
        if mark:
            if depth == 1 and words:
                arguments[words[0]].append("".join(words[1:]))
            depth, words = depth + (mark == "{") - (mark == "}"), []
        elif word != "+" and (piece := double or single or word):
            words.append(piece)
    return arguments


class Library:
    def __init__(self, yang_dir: Path | None, datastores: Sequence[str]) -> None:
        self.modules: dict[str, Module] = {}
        self.location: Callable[[Module], str] | None = None
        """Set by a face that offers the modules at a URL."""
        self._datastores = datastores
        pending = list(modules.SERVED)
        while pending:
            if (name := pending.pop(0)) not in self.modules:
                text = modules.source(name, yang_dir).read_text(encoding="utf-8-sig")
                header = _header(text)
                revision = max(header["revision"], default="")
                version = max(header["yang-version"], default="1")
                self.modules[name] = Module(name, revision, header["namespace"][0], version, text)
                pending += header["import"]
        self.content_id = hashlib.sha256(repr(self.modules).encode()).hexdigest()[:16]

    def publish(self, state: State) -> None:
        state.provide(find("/ietf-yang-library:yang-library"), self._yang_library)
        state.provide(find("/ietf-yang-library:modules-state"), self._modules_state)

    def _yang_library(self) -> Data:
        def entry(module: Module) -> Data:
            return _without_gaps(
                {"name": module.name, "revision": module.revision, "namespace": module.namespace}
                | {"location": self.location and [self.location(module)]}
                | {"feature": module.features, "deviation": module.deviations}
            )

        module_set = {
            "name": _SET,
            "module": [entry(m) for m in self.modules.values() if m.implemented],
            "import-only-module": [entry(m) for m in self.modules.values() if not m.implemented],
        }
        return {
            "module-set": [module_set],
            "schema": [{"name": _SET, "module-set": [_SET]}],
            "datastore": [
                {"name": f"ietf-datastores:{n}", "schema": _SET} for n in self._datastores
            ],
            "content-id": self.content_id,
        }

    def _modules_state(self) -> Data:
        """RFC 7895's tree, which many clients still read."""

        def identity(name: str) -> Data:
            return {"name": name, "revision": self.modules[name].revision}

        def entry(module: Module) -> Data:
            return _without_gaps(
                identity(module.name)
                | {"schema": self.location and self.location(module)}
                | {"namespace": module.namespace, "feature": module.features}
                | {"deviation": [identity(name) for name in module.deviations]}
                | {"conformance-type": "implement" if module.implemented else "import"}
            )

        return {"module-set-id": self.content_id, "module": [*map(entry, self.modules.values())]}


def _without_gaps(data: Data) -> Data:
    return {member: value for member, value in data.items() if value}
