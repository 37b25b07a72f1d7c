import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from topofilter.cli.app import application
from topofilter.model.errors import Error

EXAMPLES = Path(__file__).parents[2] / "examples"
FILES = [str(EXAMPLES / "filters.json"), "--topology", str(EXAMPLES / "network.json")]
COMPUTE = ["compute", *FILES, "--from", "lisbon", "--to", "192.0.2.12"]


def run(*arguments, stdin=None):
    app = application(list(arguments))
    return CliRunner().invoke(app, arguments, input=stdin, catch_exceptions=False)


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--format", "json", **options).stdout)


@pytest.mark.parametrize(
    ("options", "cost", "between"),
    [
        ("", 40, ""),
        ("--filter no-satellite", 60, "madrid marseille rome"),
        ("--filter level-2-red", 65, "madrid marseille milan rome"),
        ("--filter gold", 85, "madrid paris frankfurt vienna"),
        ("--filter blue", 95, "london amsterdam warsaw vienna"),
        ("--filter-set gold-or-blue", 80, "london paris frankfurt vienna"),
        ("--bandwidth 40G", 85, "madrid paris frankfurt vienna"),
        ("--bound delay=50000", 60, "madrid marseille rome"),
        ("--metric igp", 60, "madrid marseille rome"),
    ],
)
def test_the_example_has_a_path_for_each_filter(options, cost, between):
    output = run_json(*COMPUTE, *options.split())
    assert (output["cost"], output["hops"]) == (cost, ["lisbon", *between.split(), "athens"])


def test_no_path_is_an_answer_with_advice():
    options = "--filter", "blue", "--bound", "hops=3"
    output = run_json(*COMPUTE, *options)
    assert (output["cost"], output["hops"]) == (None, [])
    result = run(*COMPUTE, *options)
    assert result.exit_code == 0
    assert "include-any link-affinity blue  40" in result.stdout


def test_an_unknown_endpoint_is_an_error():
    with pytest.raises(Error, match='no node "atens"; did you mean "athens"'):
        run(*COMPUTE, "--to", "atens")


@pytest.mark.parametrize(
    "options", ["--bound delay", "--bandwidth fast", "--msd 0", "--filter a --filter-set b"]
)
def test_wrong_usage_exits_2(options):
    assert run(*COMPUTE, *options.split()).exit_code == 2


def test_a_preview_as_instance_data_is_the_selected_network():
    selected = run_json("preview", *FILES, "--filter", "gold")
    document = run("preview", *FILES, "--filter", "gold", "--format", "yang").stdout
    again = run_json("preview", "-", stdin=document)
    assert len(selected["links"]) == 12
    assert (again["links"], again["removed-links"]) == (selected["links"], [])


def test_the_table_says_why():
    lines = run("preview", *FILES, "--filter", "no-satellite").stdout.splitlines()
    assert " ".join(lines[-3].split()) == "link lisbon,athens no exclude link-affinity satellite"
    assert lines[-1] == "12 of 12 nodes and 40 of 42 links of network europe are selected"


@pytest.mark.parametrize("format", ["json", "xml", "yaml"])
def test_what_import_prints_can_be_read_back(format):
    graph = {"nodes": [{"id": 1, "x": 0}, {"id": 2}], "edges": [{"source": 1, "target": 2, "k": 0}]}
    imported = run("import", "-", "--format", format, stdin=json.dumps(graph))
    assert 'skipped 1 unknown data nodes: "k"' in imported.stderr
    assert run_json("preview", "-", stdin=imported.stdout)["links"] == ["1,2", "2,1"]


def test_tables_show_the_names_of_numbered_nodes():
    nodes = [{"id": 0, "name": "Oslo"}, {"id": 1, "name": "Bergen"}]
    graph = json.dumps({"nodes": nodes, "edges": [{"source": 0, "target": 1}]})
    path = run("compute", "-", "--from", "Oslo", "--to", "1", stdin=graph).stdout
    assert path.splitlines()[2].split() == ["1", "1", "Bergen", "0,1"]
    preview = run("preview", "-", stdin=graph).stdout
    assert preview.splitlines()[1].split() == ["node", "0", "Oslo", "yes"]
