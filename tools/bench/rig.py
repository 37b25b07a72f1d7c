"""What the benchmarks share: the servers, the workload and the clock."""

import getpass
import multiprocessing
import os
import shutil
import socket
import statistics
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import paramiko

from tests.support.bridge import Bridge, eventually
from tests.support.raw import NC, Raw, edit, entry, filters, get_config, rpc
from topofilter.model import modules

EXAMPLES = Path(__file__).parents[2] / "examples"
OPERATOR = "operator"
PROCESSES = multiprocessing.get_context("spawn")
_ISIS = "<protocol-id>isis</protocol-id><instance-id>{}</instance-id><division-id>2</division-id>"


def sample_filter(number, version=0, operation=None):
    """An IS-IS reference and three affinities."""
    reference = f"<igp-domain-identifier>{_ISIS.format(version)}</igp-domain-identifier>"
    affinities = [f"<link-affinity>bit-{(number + n) % 32}</link-affinity>" for n in range(3)]
    body = f"<include-any>{''.join(affinities[:2])}</include-any><exclude>{affinities[2]}</exclude>"
    return entry(f"f{number}", f"<topology-ref>{reference}</topology-ref>{body}", operation)


def load_all(count):
    return edit(filters(*map(sample_filter, range(count))))


def timed(nc, *bodies):
    """The seconds that some requests take, one after the other, and the last reply."""
    messages = [rpc(body) for body in bodies]
    start = time.perf_counter()
    for message in messages:
        nc.send(message)
        reply = nc.receive()
        assert b"rpc-error" not in reply[:2000], reply[:2000]
    return time.perf_counter() - start, reply


def in_turns(measures, turns=12, most=50, seconds=0.3):
    """The median of each `measure(round)`, in ms. They take turns, so all meet the same noise."""
    samples = {name: [] for name in measures}
    for _ in range(turns):
        for name, measure in measures.items():
            deadline = time.monotonic() + seconds
            for _ in range(most):
                samples[name].append(measure(len(samples[name])))
                if time.monotonic() > deadline:
                    break
    return {name: 1000 * statistics.median(times) for name, times in samples.items()}


def memory(pid, field="VmRSS"):
    """In MiB."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1024


def verdict(label, figure, target, met):
    print(f"{label:58}{figure:>34}   {target:<14}{'met' if met else 'MISSED'}", flush=True)
    return met


@contextmanager
def scratch():
    """A folder on the disk of the checkout: /tmp may be memory, where a sync costs nothing."""
    Path("build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir="build") as folder:
        yield Path(folder).resolve()


@contextmanager
def topofilter(**settings):
    with scratch() as folder:
        bridge = Bridge(folder, **settings)
        try:
            yield bridge
        finally:
            bridge.stop()
            before, found, after = bridge.log.read_text().partition("Traceback")
            assert not found, before[-300:] + found + after[:5000]


@contextmanager
def operated():
    """A new bridge, and a session of a user whom only a path rule lets write: admin is exempt."""
    path = "/ietf-network:networks/ietf-topology-filter:topology-filters"
    rules = [
        {"name": "filters", "path": path, "action": "permit"},
        {"name": "peers", "path": "/topofilter:bridge/peer", "action": "deny"},
    ]
    nacm = {"rule-list": [{"name": "team", "group": ["team"], "rule": rules}]}
    with topofilter(load=[{"ietf-netconf-acm:nacm": nacm}], args=["--login-seconds=900"]) as bridge:
        bridge.add_user(OPERATOR, "team")
        with Raw(bridge.netconf_port, OPERATOR) as nc:
            yield bridge, nc


def _probe(port, ready, stop, slowest):
    with Raw(port) as nc:
        while not stop.wait(0.05):
            seconds, _ = timed(nc, get_config(filters(entry("gold"))))
            slowest.value = max(slowest.value, seconds)
            ready.set()


@contextmanager
def bystander(bridge):
    """Another process reads one filter 20 times a second. Gives its longest wait."""
    ready, stop, slowest = PROCESSES.Event(), PROCESSES.Event(), PROCESSES.Value("d")
    probe = PROCESSES.Process(target=_probe, args=(bridge.netconf_port, ready, stop, slowest))
    probe.start()
    try:
        assert ready.wait(60)
        yield slowest
    finally:
        stop.set()
        probe.join()
    assert probe.exitcode == 0


@contextmanager
def netconfd():
    """A session to netconfd behind an sshd of its own, and netconfd's process ID."""
    with scratch() as folder, socket.create_server(("127.0.0.1", 0)) as probe, ExitStack() as stack:
        port, user, key = probe.getsockname()[1], getpass.getuser(), paramiko.ECDSAKey.generate()
        probe.close()
        (folder / "startup.xml").write_text(f'<config xmlns="{NC}"/>')
        (folder / "startup-cfg-txid.txt").write_text("1\n")
        (folder / "keys").write_text(f"{key.get_name()} {key.get_base64()}\n")
        paramiko.ECDSAKey.generate().write_private_key_file(folder / "host-key")
        for name in ("ietf-network", modules.FILTER):
            shutil.copy(modules.source(name), folder)
        sshd = [f"ListenAddress 127.0.0.1:{port}", f"HostKey {folder}/host-key", "PidFile none"]
        sshd += [f"AuthorizedKeysFile {folder}/keys", "StrictModes no", "PasswordAuthentication no"]
        subsystem = f"/usr/sbin/netconf-subsystem --ncxserver-sockname={port}@{folder}/ncx.sock"
        (folder / "sshd.conf").write_text("\n".join([*sshd, f"Subsystem netconf {subsystem}\n"]))
        if os.geteuid() == 0:
            Path("/run/sshd").mkdir(exist_ok=True)
        server = ["/usr/sbin/netconfd", f"--modpath={folder}:/usr/share/yuma/modules"]
        server += ["--module=ietf-network", f"--module={modules.FILTER}", "--target=running"]
        server += [f"--startup={folder}/startup.xml", f"--superuser={user}", f"--port={port}"]
        server += [f"--ncxserver-sockname={folder}/ncx.sock", "--log-level=error"]
        for command in (["/usr/sbin/sshd", "-D", "-f", folder / "sshd.conf"], server):
            settings = {"cwd": folder, "env": {"HOME": str(folder)}, "stdout": subprocess.DEVNULL}
            process = stack.enter_context(subprocess.Popen(command, **settings))
            stack.callback(process.kill)
        eventually((folder / "ncx.sock").exists)
        nc = stack.enter_context(Raw(port, user, pkey=key))
        time.sleep(0.2)  # netconfd loses a request that arrives together with the hello
        yield nc, process.pid
