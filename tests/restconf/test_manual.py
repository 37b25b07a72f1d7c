"""Runs the examples of docs/restconf.md in order, and compares what they print."""

import json
import re
import subprocess

import pytest
from lxml import etree

from tests.restconf.client import REPOSITORY

BLOCK = re.compile(r"^```sh\n(.*?)^```\n(?:\n```(json|xml|text)\n(.*?)^```)?", re.M | re.S)


def canonical_xml(text):
    root = etree.fromstring(text, etree.XMLParser(remove_blank_text=True))
    return etree.tostring(root, method="c14n")


READERS = {"json": json.loads, "xml": canonical_xml, "text": str.split}


@pytest.mark.needs("curl", "bash")
def test_every_curl_example_does_what_the_manual_says(api, shared_bridge, tmp_path):
    manual = (REPOSITORY / "docs/restconf.md").read_text()
    examples = BLOCK.findall(manual)
    assert sum(script.count("curl -") for script, _, _ in examples) == manual.count("curl -") > 10
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    (tmp_path / "state").mkdir()
    (tmp_path / "state/tls-cert.pem").symlink_to(shared_bridge.state_dir / "tls-cert.pem")
    (tmp_path / "state/admin-password").write_text(shared_bridge.password + "\n")

    script = "export no_proxy=localhost\n" + "printf '\\0'\n".join(item[0] for item in examples)
    script = script.replace(":8443/", f":{shared_bridge.restconf_port}/")
    done = subprocess.run(["bash", "-euc", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (script, kind, expected), output in zip(examples, done.stdout.split("\0"), strict=True):
        if kind:
            assert READERS[kind](output) == READERS[kind](expected), script
        else:
            assert "error-tag" not in output, script
