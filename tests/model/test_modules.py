import os
import subprocess
import sys
from pathlib import Path

import pytest

from topofilter.model import modules
from topofilter.model.files import read_documents
from topofilter.model.printing import to_json, to_xml
from topofilter.model.schema import find

TOP = Path(__file__).parents[2]
OURS = sorted(modules.data_folder("yang").glob("*.yang"))


def run(*command):
    done = subprocess.run(command, cwd=TOP, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout + done.stderr


def yanglint(*arguments):
    return run("yanglint", *(f"--path={folder}" for folder in modules.search_path()), *arguments)


def test_our_modules_are_clean_under_pyang():
    path = os.pathsep.join(modules.search_path())
    options = ["--strict", "--canonical", "-Werror", "--path", path]
    assert run(sys.executable, "-m", "pyang", *options, *OURS) == (0, "")


@pytest.mark.needs("yanglint")
def test_our_modules_are_clean_under_yanglint():
    assert yanglint(*OURS) == (0, "")


@pytest.mark.needs("yanglint")
@pytest.mark.parametrize(("suffix", "printer"), [("json", to_json), ("xml", to_xml)])
def test_yanglint_accepts_what_we_print(tmp_path, suffix, printer):
    file = tmp_path / f"data.{suffix}"
    data = read_documents([TOP / "examples/filters.json"])
    file.write_text("".join(printer({name: data[name]}) for name in data if "networks" in name))
    sources = [modules.source(name) for name in modules.CONFIGURATION]
    assert yanglint("--type=config", *sources, file) == (0, "")


def test_the_generated_files_are_current():
    assert run(sys.executable, "-m", "tools.generate", "--check") == (0, "")


def test_a_mandatory_leaf_takes_no_default_from_its_type():
    assert find("/ietf-netconf-acm:nacm/denied-operations").default is None
    assert find("/ietf-netconf-acm:nacm/read-default").default == "permit"
