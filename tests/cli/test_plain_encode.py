"""A plain `encode` skips typer, and must do just what typer would have it do."""

import os
from pathlib import Path

import pytest

from tests.support.bridge import topofilter

FILE = Path(__file__).parents[2] / "examples/filters.json"


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("", 0),
        ("--filter gold --format json --filter blue", 0),
        ("--filter --format", 1),
        ("--dialect standard --filter level-2-red", 3),
        ("--dialect standard --allow-wider --filter-set gold-or-blue", 0),
        ("--filter gold --filter-set gold-or-blue", 2),
        ("--dialect wg-02", 2),
    ],
)
def test_both_ways_of_reading_the_arguments_agree(options, status):
    plain = topofilter("encode", *options.split(), FILE)
    by_typer = topofilter("encode", *options.split(), "--", FILE)
    assert plain.returncode == by_typer.returncode == status
    assert (plain.stdout, plain.stderr) == (by_typer.stdout, by_typer.stderr)


def test_a_plain_call_imports_nothing_heavy():
    imports = topofilter("encode", FILE, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "msgspec" in loaded
    assert not loaded & {"typer", "asyncio", "lxml", "yaml", "numpy", "pyang"}
