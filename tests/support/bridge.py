"""Real `topofilter serve` processes on loopback, and clients for them."""

import base64
import http.client
import json
import os
import signal
import ssl
import subprocess
import sys
import time
from typing import NamedTuple

PASSWORD = "correct horse"
JSON = "application/yang-data+json"


def eventually(probe, seconds=30):
    """Poll until `probe` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, f"still {result!r} after {seconds} s"
        time.sleep(0.03)
    return result


def topofilter(*arguments, **settings):
    """Run the command to its end."""
    command = [sys.executable, "-m", "topofilter", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **settings)


class Response(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self):
        return json.loads(self.body)


class Bridge:
    def __init__(self, folder, load=(), args=(), listen="127.0.0.1", env=None):
        folder.mkdir(exist_ok=True)
        self.state_dir, self.log = folder / "state", folder / "log"
        self.listen, self.password = listen, PASSWORD
        self.netconf_port = self.restconf_port = self.pcep_port = 0
        self.args = [*map(str, args)]
        self.env = os.environ | {"TOPOFILTER_ADMIN_PASSWORD": PASSWORD} | (env or {})
        self.process = None
        files = []
        for number, item in enumerate(load):
            if isinstance(item, dict):
                (file := folder / f"load-{number}.json").write_text(json.dumps(item))
                item = file
            files += ["--load", str(item)]
        self.start(*files)

    def start(self, *extra):
        command = [sys.executable, "-m", "topofilter", "serve", "--state-dir", self.state_dir]
        command += ["--listen", self.listen]
        for name in ("netconf", "restconf", "pcep"):
            command += [f"--{name}-port", str(getattr(self, f"{name}_port"))]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*command, *self.args, *extra], stdout=subprocess.PIPE, stderr=log, env=self.env
            )
        with self.process.stdout as output:
            assert output.readline().startswith(b"ready"), self.log.read_text()
        endpoints = json.loads((self.state_dir / "endpoints.json").read_text())
        for name in ("netconf", "restconf", "pcep"):
            setattr(self, f"{name}_port", endpoints[f"{name}-port"])

    def stop(self, number=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(number)
        try:
            return self.process.wait(20)
        finally:
            self.process.kill()

    def kill(self):
        self.stop(signal.SIGKILL)

    def restart(self):
        """On the same ports, and without the files that the first start loaded."""
        self.stop()
        self.start()

    def add_user(self, name, *groups):
        arguments = [word for group in groups for word in ("--group", group)]
        arguments += ["--state-dir", self.state_dir]
        done = topofilter("user", "add", name, *arguments, input=PASSWORD)
        assert done.returncode == 0, done.stderr

    def netconf(self, user="admin", **settings):
        from ncclient import manager

        settings = {"password": self.password, "look_for_keys": False} | settings
        return manager.connect(
            host=self.listen,
            port=self.netconf_port,
            username=user,
            hostkey_b64=(self.state_dir / "ssh-host-key.pub").read_text().split()[1],
            hostkey_verify=False,
            allow_agent=False,
            **settings,
        )

    def request(self, method, path, body=None, headers=None, user="admin"):
        """`path` is the whole path if it starts with /restconf or names no module."""
        if not path.startswith("/restconf") and (":" in path or not path):
            path = f"/restconf/data/{path.lstrip('/')}".rstrip("/")
        login = base64.b64encode(f"{user}:{self.password}".encode()).decode()
        sent = {"Accept": JSON, "Authorization": f"Basic {login}"}
        if body is not None:
            sent["Content-Type"] = JSON
            body = body if isinstance(body, str | bytes) else json.dumps(body)
        context = ssl.create_default_context(cafile=self.state_dir / "tls-cert.pem")
        connection = http.client.HTTPSConnection(self.listen, self.restconf_port, context=context)
        try:
            data = body.encode() if isinstance(body, str) else body
            connection.request(method, path, data, sent | (headers or {}))
            response = connection.getresponse()
            return Response(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path):
        response = self.request("GET", path)
        assert response.status in (200, 404), response.body
        return response.json() if response.status == 200 else None

    def patch(self, document):
        response = self.request("PATCH", "/restconf/data", {"ietf-restconf:data": document})
        assert response.status == 204, response.body


class Bridges:
    def __init__(self, folder):
        self._folder, self._started = folder, []

    def start(self, **settings):
        self._started.append(Bridge(self._folder / f"bridge-{len(self._started)}", **settings))
        return self._started[-1]

    def close(self):
        for bridge in self._started:
            bridge.stop()
        for bridge in self._started:
            assert "Traceback" not in bridge.log.read_text(), bridge.log.read_text()
