"""A keep-alive HTTPS client that sends only what it is told to, and names for the tests' URLs."""

import base64
import http.client
import json
import socket
import ssl
from pathlib import Path

from tests.support.bridge import JSON, PASSWORD, Response

REPOSITORY = Path(__file__).parents[2]
EXAMPLES = REPOSITORY / "examples/filters.json"

XML = "application/yang-data+xml"
TF = "urn:ietf:params:xml:ns:yang:ietf-topology-filter"

DATA = "/restconf/data"
FILTERS_PATH = "/ietf-network:networks/ietf-topology-filter:topology-filters"
FILTERS = DATA + FILTERS_PATH
FILTER = f"{FILTERS}/topology-filter"
GOLD = f"{FILTER}=gold"
BRIDGE = f"{DATA}/topofilter:bridge"
ENTRY = "ietf-topology-filter:topology-filter"


def datastore(name, url=DATA):
    return url.replace(DATA, f"/restconf/ds/ietf-datastores:{name}")


def entry(name, **members):
    return {ENTRY: [{"name": name} | {k.replace("_", "-"): v for k, v in members.items()}]}


def error(response):
    (found,) = response.json()["ietf-restconf:errors"]["error"]
    return found


def refusal(response):
    return response.status, error(response)["error-tag"]


def basic(user, password=PASSWORD):
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


class Client:
    """Keyword arguments are headers, and None leaves one out."""

    def __init__(self, bridge, user="admin", context=None):
        self.context = context or ssl.create_default_context(
            cafile=bridge.state_dir / "tls-cert.pem"
        )
        self.login = user and basic(user)
        self.address = bridge.listen, bridge.restconf_port
        self.connection = http.client.HTTPSConnection(
            *self.address, context=self.context, timeout=60
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def open(self, method, url, body=None, **headers):
        """The reply, with its body still to be read."""
        headers = {"authorization": self.login, "content_type": body is not None and JSON} | headers
        body = json.dumps(body) if isinstance(body, dict | list) else body
        self.connection.request(
            method,
            url,
            body.encode() if isinstance(body, str) else body,
            {name.replace("_", "-"): value for name, value in headers.items() if value},
        )
        return self.connection.getresponse()

    def __call__(self, method, url, body=None, **headers):
        response = self.open(method, url, body, **headers)
        return Response(response.status, response.headers, response.read())

    def get(self, url):
        """The one member of the reply."""
        response = self("GET", url)
        assert response.status == 200, response.body
        (value,) = response.json().values()
        return value

    def names(self, url=FILTER):
        return [item["name"] for item in self.get(url)]

    def write(self, method, url, body=None, **headers):
        response = self(method, url, body, **headers)
        assert response.status in (201, 204), response.body
        return response

    def socket(self):
        plain = socket.create_connection(self.address, timeout=60)
        return self.context.wrap_socket(plain, server_hostname=self.address[0])
