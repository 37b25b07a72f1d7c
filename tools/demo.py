"""`make run`: a bridge with the examples, and a second one as its PCE."""

import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
RUN = Path(".run")

BANNER = """
topofilter is running. It has asked a second instance, its PCE, for a path from Lisbon to Athens.

  NETCONF   127.0.0.1:{netconf}
  RESTCONF  https://127.0.0.1:{restconf}/restconf
  The page  https://127.0.0.1:{restconf}/
  Log in as admin, with the password in .run/bridge/admin-password

In another terminal, in this folder:

  # The path that the PCE found within the filter no-satellite
  .venv/bin/topofilter show paths --state-dir .run/bridge

  # Narrow the filter; the bridge asks again
  curl --cacert .run/bridge/tls-cert.pem -u "admin:$(cat .run/bridge/admin-password)" \\
    -X PATCH -H 'Content-Type: application/json' \\
    -d '{{"ietf-topology-filter:exclude": {{"link-affinity": ["gold"]}}}}' \\
    https://127.0.0.1:{restconf}/restconf/data/{filter}/exclude

  # The filters as the PCE learnt them over PCEP
  .venv/bin/topofilter show received --state-dir .run/pce

  # The bytes of a filter, explained
  .venv/bin/topofilter encode examples/filters.json --filter level-2-red --format explain

Ctrl-C stops both. Their configuration and logs stay in .run/.
"""
FILTER = "ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter=no-satellite"


def start(stack, name, configuration, *options):
    """Run one instance until `stack` closes, and return its process and ports."""
    own, log = RUN / f"{name}.json", RUN / f"{name}.log"
    own.write_text(json.dumps({"topofilter:bridge": configuration}, indent=2))
    command = [sys.executable, "-m", "topofilter", "serve", "--state-dir", RUN / name, *options]
    for file in (EXAMPLES / "filters.json", EXAMPLES / "network.json", own):
        command += ["--load", file]
    errors = stack.enter_context(log.open("a"))
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors))
    stack.callback(process.terminate)
    if not process.stdout.readline():
        last = log.read_text().splitlines()[-1]
        sys.exit(f"{last}\nHere, set options as variables: TOPOFILTER_RESTCONF_PORT=9443 make run")
    return process, json.loads((RUN / name / "endpoints.json").read_text())


def main():
    RUN.mkdir(exist_ok=True)
    with ExitStack() as stack:
        any_ports = [f"--{name}-port=0" for name in ("netconf", "restconf", "pcep")]
        peer = {"name": "bridge", "address": "127.0.0.1", "role": "pcc"}
        pce, ports = start(stack, "pce", {"peer": [peer]}, *any_ports)
        peer = {"name": "pce", "address": "127.0.0.1", "port": ports["pcep-port"], "role": "pce"}
        path = {"name": "lisbon-athens", "peer": "pce", "filter": "no-satellite"}
        path |= {"source": "192.0.2.1", "destination": "192.0.2.12"}
        bridge, ports = start(stack, "bridge", {"peer": [peer], "path": [path]})
        numbers = {name: ports[f"{name}-port"] for name in ("netconf", "restconf")}
        print(BANNER.format(filter=FILTER, **numbers), flush=True)
        while pce.poll() is None and bridge.poll() is None:
            time.sleep(0.2)
        sys.exit("an instance has stopped; see the logs in .run/")


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(0))
    main()
