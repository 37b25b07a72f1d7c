"""Checks that the user's copy of the filter module has the tree that the bindings expect."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

from topofilter.model import modules
from topofilter.model.errors import Error, printable
from topofilter.model.schema import ROOT, Node
from topofilter.model.text import label


def check_yang_dir(folder: Path) -> None:
    if not folder.is_dir():
        raise Error("no such folder; --yang-dir takes a folder of .yang files", place=label(folder))
    if os.pathsep in str(folder):
        message = f'libyang cannot search a path with "{os.pathsep}" in it; rename the folder'
        raise Error(message, place=label(folder))
    file = modules.source(modules.FILTER, folder)
    if file.parent != folder:
        raise Error(f"no {modules.FILTER}.yang here; add the IETF's file", place=label(folder))
    theirs = _tree(file, folder)
    ours = {_name(node): _kind(node) for node in ROOT.walk() if node.module == modules.FILTER}
    differences = [f"lacks {path}" for path in ours if path not in theirs]
    differences += [f"adds {path}" for path in theirs if path not in ours]
    differences += [
        f"has {path} as {theirs[path]} and not {kind}"
        for path, kind in ours.items()
        if theirs.get(path, kind) != kind
    ]
    if differences:
        cure = "topofilter needs the tree of draft -03"
        if any(path.endswith("/algo-id") for path in theirs):
            cure = "It is draft -02, which has the same revision date: use the file of draft -03"
        raise Error(f"this module {'; '.join(differences[:4])}. {cure}", place=label(file))


def _name(node: Node) -> str:
    return "".join(f"/{step.name}" for step in node.lineage())


def _kind(node: Node) -> str:
    return _described(node.kind, "leafref" if node.type.target else node.type.base)


def _described(keyword: str, base: str) -> str:
    # Text is text, whether it is declared as a string, a union of strings or a reference.
    return f"{keyword} {base}" if re.fullmatch(r"u?int\d+|enumeration|boolean", base) else keyword


def _tree(file: Path, folder: Path) -> dict[str, str]:
    """Neither libyang binding lists a schema in the same way, so pyang does, in its own process."""
    command = [sys.executable, "-P", "-m", "pyang", "--format", "flatten", "--flatten-keyword"]
    command += ["--flatten-primitive-type", "--flatten-no-header"]
    command += ["--path", os.pathsep.join(modules.search_path(folder))]
    command += ["--", os.fspath(modules.source("ietf-network")), os.fspath(file)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        lines = done.stderr.strip().splitlines() or ["pyang failed"]
        reason = next((line for line in lines if "error" in line), lines[-1])
        raise Error(f"{printable(reason)}; the folder must hold the module and all that it imports")
    return {
        re.sub(r"[\w.-]+:", "", path): _described(keyword, base)
        for path, keyword, base in csv.reader(done.stdout.splitlines())
        if f"/{modules.FILTER}:" in path
    }
