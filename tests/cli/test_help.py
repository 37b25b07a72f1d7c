import os
import re
import shlex
import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from tests.support.bridge import topofilter
from topofilter.cli.app import COMMANDS, application


def commands(command, words=()):
    yield words, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*words, name))


ALL = dict(commands(get_command(application([]))))


def test_version_is_the_package_s():
    assert topofilter("--version").stdout == f"topofilter {version('topofilter')}\n"


@pytest.mark.parametrize("words", ALL, ids=" ".join)
def test_each_help_has_an_example_that_the_command_accepts(words):
    shown = CliRunner().invoke(application(list(words)), [*words, "--help"]).output
    example = re.search(r"(?s)Example: (.*?)(\n\n|\Z)", ALL[words].help)
    assert example
    assert "Example: " in shown
    steps = [shlex.split(step) for step in re.split(r" [|>] ", example[1])]
    arguments = next(step[1:] for step in steps if step[: len(words) + 1] == ["topofilter", *words])
    named = max((each for each in ALL if tuple(arguments[: len(each)]) == each), key=len)
    ALL[named].make_context("topofilter", arguments[len(named) :])


def test_every_option_of_serve_can_come_from_the_environment():
    options = [option for option in ALL[("serve",)].params if option.name != "help"]
    assert len(options) > 10
    for option in options:
        assert option.envvar == f"TOPOFILTER_{option.name.upper()}"


@pytest.mark.needs("bash")
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("''", set(COMMANDS)),
        ("pu", {"push", "pull"}),
        ("push --dr", {"--dry-run"}),
        ("show p", {"peers", "paths"}),
    ],
)
def test_bash_completes_commands_options_and_choices(typed, offered):
    script = f"""
        eval "$(topofilter --show-completion)"
        COMP_WORDS=(topofilter {typed}) COMP_CWORD={len(typed.split())}
        _topofilter_completion topofilter
        echo "${{COMPREPLY[@]}}"
    """
    env = os.environ | {"PATH": f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, env=env)
    assert set(done.stdout.split()) == offered, done.stderr
