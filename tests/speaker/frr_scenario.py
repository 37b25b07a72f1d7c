"""FRR's pathd as the PCC of a real bridge. test_frr.py runs this in a network namespace."""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.speaker.lab import NAMES, NETWORK, document, hops, path, peer
from tests.support.bridge import Bridges, eventually

SOURCE, DESTINATION = "127.0.1.1", "127.0.1.9"
DAEMONS = Path("/usr/lib/frr")

PATHD = f"""
segment-routing
 traffic-eng
  policy color 1 endpoint {DESTINATION}
   name dyn
   candidate-path preference 100 name CP1 dynamic
    affinity exclude-any 0x00000001
   exit
  exit
  pcep
   pce BRIDGE
    address ip 127.0.0.1 port {{port}}
    source-address ip {SOURCE} port 14190
    pce-initiated
   exit
   pcc
    peer BRIDGE precedence 10
   exit
  exit
 exit
exit
"""

EDIT = """
<config><networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network">
  <topology-filters xmlns="urn:ietf:params:xml:ns:yang:ietf-topology-filter"
                    xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0">
    <topology-filter nc:operation="replace"><name>f</name>{}</topology-filter>
  </topology-filters></networks>
  <bridge xmlns="urn:topofilter:yang:topofilter">
    <policy><name>all</name><peer>pcc</peer><filter>f</filter></policy>
  </bridge>
</config>
"""


@contextlib.contextmanager
def router(port):
    """Yields a function that runs a vtysh command."""
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        folder = Path(name)
        shutil.chown(folder, "frr", "frr")
        (folder / "vtysh.conf").touch()
        (folder / "zebra.conf").write_text(f"ip router-id {SOURCE}\nipv6 router-id 2001:db8::1\n")
        (folder / "pathd.conf").write_text(PATHD.format(port=port))

        def start(daemon, *arguments):
            command = [DAEMONS / daemon, *arguments, "-f", folder / f"{daemon}.conf"]
            command += ["-i", folder / f"{daemon}.pid", "-z", folder / "zserv.api"]
            command += ["--vty_socket", folder, "-A", "127.0.0.1", "-P", "0"]
            process = stack.enter_context(subprocess.Popen(command))
            stack.callback(process.terminate)

        def vtysh(command):
            options = ["--vty_socket", folder, "--config_dir", folder, "-H", "/dev/null"]
            run = ["vtysh", *options, "-c", command]
            return subprocess.run(run, capture_output=True, text=True, check=False).stdout

        start("zebra")
        eventually((folder / "zserv.api").exists)
        start("pathd", "-M", "pathd_pcep")
        yield vtysh


def state(bridge, name):
    return (bridge.get(f"topofilter:bridge/{name}") or {}).get(f"topofilter:{name}", [])


def run(bridges):
    start = document(network=NETWORK, names=NAMES, peer=[peer("pcc", address=SOURCE)])
    bridge = bridges.start(load=[start])

    def allow_only(color):
        content = f"<include-any><link-affinity>{color}</link-affinity></include-any>"
        with bridge.netconf() as session:
            session.edit_config(EDIT.format(content), target="running")

    def reported():
        """vtysh does not print the labels that a PCE gave, but pathd's reports hold them."""
        return {lsp["name"]: hops(lsp) for lsp in state(bridge, "lsp")}

    allow_only("gold")
    with router(bridge.pcep_port) as vtysh:

        def segment_list(name):
            shown = vtysh("show sr-te policy detail")
            found = re.search(rf"Name: {name} +Type: dynamic +Segment-List: \((.*?)\)", shown)
            return found and found[1]

        eventually(lambda: reported() == {"dyn-CP1": [16004, 16009]})
        assert segment_list("CP1") == "created by PCE"
        learnt = {entry["name"]: entry for entry in state(bridge, "received")}
        assert learnt["pcep:pcc:lsp:1"]["exclude"] == {"link-affinity": ["red"]}

        # The router itself excludes red, and the policy adds to that.
        allow_only("red")
        eventually(lambda: segment_list("CP1") == "undefined")
        allow_only("blue")
        eventually(lambda: reported() == {"dyn-CP1": [16003, 16009]})
        assert segment_list("CP1") == "created by PCE"

        avoid = {"name": "g", "exclude": {"node-prefix": ["192.0.2.2/32"]}}
        made = path("made", "pcc", mode="initiate", setup_type="sr-mpls", filter="g")
        made |= {"source": SOURCE, "destination": "127.0.1.4"}
        bridge.patch(document(filters=[avoid], path=[made]))
        eventually(lambda: state(bridge, "path")[0].get("status") == "installed")
        assert (segment_list("made"), reported()["made"]) == ("created by PCE", [16004])

        assert bridge.request("DELETE", "topofilter:bridge/path=made").status == 204
        eventually(lambda: segment_list("made") is None)
        assert segment_list("CP1") == "created by PCE"
        counters = state(bridge, "peer")[0]["session"]["counters"]
        assert counters["sess-setup-ok"] == 1
        assert counters["pcerr-sent"] == counters["pcerr-rcvd"] == 0


if __name__ == "__main__":
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    with contextlib.closing(Bridges(Path(sys.argv[1]))) as bridges:
        run(bridges)
