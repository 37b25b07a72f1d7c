"""Small documents, a quick way to run a command, and what the tests ask of its result."""

import io
import sys
from pathlib import Path
from subprocess import CompletedProcess
from unittest.mock import patch

import pytest

from topofilter.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
FILTERS = "ietf-topology-filter:topology-filters"


def any_of(name, *affinities):
    return {"name": name, "include-any": {"link-affinity": list(affinities)}}


def with_filters(*filters):
    return {"ietf-network:networks": {FILTERS: {"topology-filter": list(filters)}}}


def filters_in(document):
    entries = document["ietf-network:networks"][FILTERS]["topology-filter"]
    return {entry["name"]: entry for entry in entries}


def topofilter(*arguments, input=""):
    """Runs the command in this process, which saves starting Python."""
    streams = {
        name: io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", write_through=True)
        for name, text in {"stdin": input, "stdout": "", "stderr": ""}.items()
    }
    argv = ["topofilter", *map(str, arguments)]
    with patch.multiple(sys, argv=argv, **streams), pytest.raises(SystemExit) as ended:
        main.run()
    printed = (streams[name].buffer.getvalue().decode() for name in ("stdout", "stderr"))
    return CompletedProcess(argv, ended.value.code, *printed)


def refusal(done):
    """The one line of a command that failed."""
    assert done.returncode == 1, done
    (line,) = done.stderr.splitlines()
    assert line.startswith("error: ")
    return line
