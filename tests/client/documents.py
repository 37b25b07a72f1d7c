"""Small documents, and what the tests ask of a command's result."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
FILTERS = "ietf-topology-filter:topology-filters"


def any_of(name, *affinities):
    return {"name": name, "include-any": {"link-affinity": list(affinities)}}


def with_filters(*filters):
    return {"ietf-network:networks": {FILTERS: {"topology-filter": list(filters)}}}


def filters_in(document):
    entries = document["ietf-network:networks"][FILTERS]["topology-filter"]
    return {entry["name"]: entry for entry in entries}


def refusal(done):
    """The one line of a command that failed."""
    assert done.returncode == 1, done
    (line,) = done.stderr.splitlines()
    assert line.startswith("error: ")
    return line
