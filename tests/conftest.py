import os
import shutil
from contextlib import closing

import pytest

from tests.support.bridge import Bridges


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        missing = [program for program in mark.args if not shutil.which(program)]
        if missing and os.environ.get("CI"):
            pytest.fail(f"CI must install {', '.join(missing)}")
        if missing:
            pytest.skip(f"needs {', '.join(missing)}")


@pytest.fixture
def bridges(tmp_path):
    """Starts `serve` processes, stops them afterwards, and fails if one logged a traceback."""
    with closing(Bridges(tmp_path)) as started:
        yield started


@pytest.fixture(scope="module")
def module_bridges(tmp_path_factory):
    with closing(Bridges(tmp_path_factory.mktemp("bridges"))) as started:
        yield started
