"""Which YANG modules topofilter implements, and where their files are."""

import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from topofilter.model.errors import Error

FILTER = "ietf-topology-filter"
DEVIATIONS = "topofilter-deviations"

# The modules that hold configuration, each after those that it imports.
CONFIGURATION = (
    "ietf-network",
    "ietf-network-topology",
    DEVIATIONS,
    FILTER,
    "topofilter-topology",
    "topofilter",
    "ietf-netconf-acm",
)

# Every module that the servers implement, with its enabled features.
SERVED: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(CONFIGURATION, ()),
    "ietf-datastores": (),
    "ietf-origin": (),
    "ietf-yang-library": (),
    "ietf-netconf": (
        "writable-running",
        "candidate",
        "confirmed-commit",
        "rollback-on-error",
        "validate",
        "xpath",
    ),
    "ietf-netconf-monitoring": (),
    "ietf-netconf-with-defaults": (),
    "ietf-netconf-nmda": ("origin", "with-defaults"),
    "ietf-netconf-notifications": (),
    "notifications": (),
    "nc-notifications": (),
    "ietf-restconf": (),
    "ietf-restconf-monitoring": (),
    "ietf-yang-patch": (),
}


def data_folder(name: str) -> Path:
    """`yang` or `mappings`: inside the installed package, or at the top of a checkout."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parents[1] / name


@cache
def rfc_folder() -> Path:
    """Where pyang installed the RFCs' modules, by its distribution's list of files.

    The list is read directly because importing importlib.metadata takes longer than `encode`.
    """
    spec = find_spec("pyang")
    if spec and spec.origin:
        site = Path(spec.origin).parents[1]
        for record in site.glob("pyang-*.dist-info/RECORD"):
            for line in record.read_text(encoding="utf-8").splitlines():
                file = line.rsplit(",", 2)[0]
                if file.endswith("/ietf-network.yang"):
                    return (site / file).resolve().parent
    raise Error("the IETF's YANG modules are missing; reinstall pyang with pip")


def search_path(yang_dir: Path | None = None) -> list[str]:
    """The folders in which imports are looked for."""
    folders = [yang_dir] if yang_dir else []
    return [os.fspath(folder) for folder in (*folders, data_folder("yang"), rfc_folder())]


def source(name: str, yang_dir: Path | None = None) -> Path:
    """The file of a module. The user's folder comes first for the filter module alone."""
    own, rfcs = data_folder("yang"), rfc_folder()
    for folder in (yang_dir, own) if name == FILTER else (own, rfcs, yang_dir):
        if folder is None:
            continue
        if (plain := folder / f"{name}.yang").is_file():
            return plain
        if dated := sorted(folder.glob(f"{name}@*.yang")):
            return dated[-1]
    raise Error(f"the YANG module {name} is missing; put {name}.yang in the --yang-dir folder")
