import json

import pytest

from tests.client.documents import topofilter


@pytest.fixture(autouse=True)
def nobodys_home(tmp_path, monkeypatch):
    """No test meets the keys, known hosts or bridge of whoever runs it."""
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("SSH_AUTH_SOCK", "XDG_STATE_HOME", "TOPOFILTER_PASSWORD", "TOPOFILTER_STATE_DIR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def push(bridge):
    def run(document, *arguments):
        text = document if isinstance(document, str) else json.dumps(document)
        return topofilter("push", "-", "--state-dir", bridge.state_dir, *arguments, input=text)

    return run
