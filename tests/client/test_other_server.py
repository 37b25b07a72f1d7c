"""The client commands against yuma123's netconfd, behind OpenSSH."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.client.documents import EXAMPLES, any_of, filters_in, refusal, topofilter, with_filters
from tests.support.bridge import eventually
from topofilter.model import modules

pytestmark = pytest.mark.needs("netconfd", "netconf-subsystem", "sshd", "ssh-keygen")

SSHD_CONFIG = """
ListenAddress 127.0.0.1:{port}
HostKey {folder}/host
HostKey {folder}/rsa
AuthorizedKeysFile {folder}/user.pub
PidFile none
StrictModes no
PasswordAuthentication no
KbdInteractiveAuthentication no
Subsystem netconf {subsystem} --ncxserver-sockname={port}@{folder}/socket
"""


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module", params=["candidate", "running"])
def client(request):
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)  # as the start of the sshd service would
    with ExitStack() as stack:
        # Not pytest's folder: the path of a Unix socket must be short.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        for key, kind in ("host", "ed25519"), ("rsa", "rsa"), ("user", "ed25519"):
            command = ["ssh-keygen", "-qt", kind, "-b", "2048", "-N", "", "-f", folder / key]
            subprocess.run(command, check=True)
        # Not the type of host key that a client would ask for by itself.
        (folder / "known").write_text(f"[127.0.0.1]:{port} {(folder / 'rsa.pub').read_text()}")
        for name in "ietf-topology-filter", "ietf-network":
            shutil.copy(modules.source(name, None), folder / f"{name}.yang")
        subsystem = shutil.which("netconf-subsystem")
        (folder / "sshd").write_text(
            SSHD_CONFIG.format(port=port, folder=folder, subsystem=subsystem)
        )
        (folder / "startup.xml").write_text(
            '<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"/>'
        )
        (folder / "startup-cfg-txid.txt").write_text("1\n")
        netconfd = [
            "netconfd",
            f"--modpath={folder}:/usr/share/yuma/modules",
            "--module=ietf-network",
            "--module=ietf-topology-filter",
            f"--startup={folder}/startup.xml",
            f"--target={request.param}",
            f"--superuser={getpass.getuser()}",
            f"--port={port}",
            f"--ncxserver-sockname={folder}/socket",
        ]
        for command in netconfd, [shutil.which("sshd"), "-Def", folder / "sshd"]:
            env = os.environ | {"HOME": str(folder)}
            stack.callback(stack.enter_context(subprocess.Popen(command, cwd=folder, env=env)).kill)
        eventually(lambda: (folder / "socket").exists() and listens(port))
        options = ["--host", "127.0.0.1", "--port", port, "--user", getpass.getuser()]
        options += ["--identity", folder / "user", "--known-hosts", folder / "known"]
        yield lambda *words, document=None: topofilter(*words, *options, input=json.dumps(document))


def test_filters_go_to_another_server_and_come_back(client):
    done = client("push", EXAMPLES / "filters.json")
    assert done.returncode == 0, done.stderr
    assert "the names are left out" in done.stderr
    assert client("push", "-", document=with_filters(any_of("gold", "yellow"))).returncode == 0
    expected = filters_in(json.loads((EXAMPLES / "filters.json").read_text()))
    pulled = filters_in(json.loads(client("pull").stdout))
    assert pulled == expected | {"gold": any_of("gold", "yellow")}
    assert client("push", "-", "--delete", document=with_filters({"name": "no-satellite"})).stdout
    assert filters_in(json.loads(client("pull").stdout)).keys() == expected.keys() - {
        "no-satellite"
    }


def test_a_clause_that_only_a_bridge_knows_is_refused_and_not_dropped(client):
    document = with_filters({"name": "sliced", "topofilter:nrp-id": 7})
    assert "topofilter:nrp-id: only a topofilter bridge" in refusal(
        client("push", "-", document=document)
    )
    assert "only a topofilter bridge" in refusal(client("show", "peers"))
