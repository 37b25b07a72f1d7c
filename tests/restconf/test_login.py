import ssl
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.restconf.client import DATA, FILTER, FILTERS, GOLD, Client, basic, entry, refusal
from tests.support.bridge import PASSWORD
from topofilter.datastore.users import User, Users, hash_password
from topofilter.model.errors import Error
from topofilter.restconf.login import tls_context

DENIED = "access-denied"


def add_user(bridge, name, group):
    with Users(bridge.state_dir / "users.json").editing() as users:
        users[name] = User(name, (group,), hash_password(PASSWORD, cost=16))


def remove_user(bridge, name):
    with Users(bridge.state_dir / "users.json").editing() as users:
        del users[name]


def issue(file, name, issuer=None, passphrase=None):
    """Write a certificate with its key. Without an `issuer`, it is a CA's."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer_name, issuer_key = issuer or (subject, key)
    certificate = (
        x509.CertificateBuilder(issuer_name, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=1))
        .add_extension(x509.BasicConstraints(ca=not issuer, path_length=None), critical=True)
        .sign(issuer_key, hashes.SHA256())
    )
    pem, encryption = serialization.Encoding.PEM, serialization.NoEncryption()
    if passphrase:
        encryption = serialization.BestAvailableEncryption(passphrase)
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, encryption)
    file.write_bytes(certificate.public_bytes(pem) + private)
    return subject, key


@pytest.mark.parametrize("header", [None, basic("nobody"), "Basic !", "Basic é", "Bearer YTpi"])
def test_without_a_valid_login_there_is_only_a_challenge(api, header):
    response = api("GET", "/restconf/nothing", authorization=header)
    assert refusal(response) == (401, DENIED)
    assert response.headers["WWW-Authenticate"].startswith("Basic ")


def test_a_remembered_login_lets_no_wrong_password_in(api, shared_bridge):
    add_user(shared_bridge, "careful", "admin")
    assert api("GET", GOLD, authorization=basic("careful")).status == 200
    assert api("GET", GOLD, authorization=basic("careful", "guess")).status == 401


def test_a_removed_user_is_out_at_once(api, shared_bridge):
    add_user(shared_bridge, "leaver", "admin")
    with Client(shared_bridge, "leaver") as client, Client(shared_bridge, "leaver") as listener:
        stream = listener.open("GET", "/restconf/streams/NETCONF/json")
        assert client("GET", GOLD).status == 200
        remove_user(shared_bridge, "leaver")
        assert client("GET", GOLD).status == 401
        api.write("POST", FILTERS, entry("secret"))
        assert b"secret" not in stream.read()


def test_a_read_only_user_reads_and_calls_but_cannot_write(api, unchanged, shared_bridge):
    add_user(shared_bridge, "viewer", "read-only")
    with Client(shared_bridge, "viewer") as viewer:
        assert viewer.names() == api.names()
        assert "ietf-netconf-acm:nacm" not in viewer.get(DATA)
        call = viewer(
            "POST", "/restconf/operations/topofilter:encode", {"input": {"filter": "gold"}}
        )
        assert call.status == 200
        for method in ("POST", "PUT", "PATCH", "DELETE"):
            assert refusal(viewer(method, GOLD, entry("gold"))) == (403, DENIED)
        assert refusal(viewer("POST", "/restconf/operations/ietf-netconf:commit")) == (403, DENIED)
        kill = viewer("POST", "/restconf/operations/ietf-netconf:kill-session")
        assert refusal(kill) == (403, DENIED)


def test_data_rules_hide_and_protect_an_entry(api, shared_bridge):
    path = f"{FILTER.removeprefix(DATA)}[name='gold']"
    rules = [{"name": "hide", "path": path, "action": "deny"}, {"name": "rest", "action": "permit"}]
    rule_list = {"name": "team", "group": ["team"], "rule": rules}
    api.write("POST", f"{DATA}/ietf-netconf-acm:nacm", {"rule-list": [rule_list]})
    add_user(shared_bridge, "member", "team")
    with Client(shared_bridge, "member") as member:
        assert member.names(f"{FILTER}?limit=2") == ["blue", "level-2-red"]
        assert member("GET", GOLD, if_none_match="*").status == 404
        assert refusal(member("PUT", GOLD, entry("gold"))) == (403, DENIED)
        assert member("POST", FILTERS, entry("mine")).status == 201


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"origin": "https://elsewhere.example"}, 403),
        ({"origin": "null"}, 403),
        ({"sec_fetch_site": "same-site"}, 403),
        ({"origin": "https://pce.example", "host": "pce.example"}, 201),
        ({"origin": "https://proxy.example", "sec_fetch_site": "same-origin"}, 201),
    ],
)
def test_only_the_bridges_own_pages_may_write(api, headers, status):
    assert api("POST", FILTERS, entry("x"), **headers).status == status
    assert ("x" in api.names()) == (status == 201)


def test_a_client_certificate_logs_in_its_user_on_a_server_with_its_own(bridges, tmp_path):
    authority = issue(tmp_path / "ca", "CA")
    for name in ("localhost", "robot", "stranger"):
        issue(tmp_path / name, name, authority)
    issue(tmp_path / "self-made", "admin", issue(tmp_path / "other-ca", "other CA"))
    bridge = bridges.start(
        args=["--tls-cert", tmp_path / "localhost", "--client-ca", tmp_path / "ca"]
    )
    add_user(bridge, "robot", "admin")

    def status(certificate, user=None):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname = False
        context.load_verify_locations(tmp_path / "ca")
        if certificate:
            context.load_cert_chain(tmp_path / certificate)
        with Client(bridge, user, context) as client:
            return client("GET", DATA).status

    assert [status("robot"), status("stranger"), status(None)] == [200, 401, 401]
    assert status(None, "admin") == 200
    with pytest.raises((ssl.SSLError, ConnectionError)):
        status("self-made")
    remove_user(bridge, "robot")
    assert status("robot") == 401


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (("good", "missing", "good"), "missing: cannot be read"),
        (("good", "other", "good"), "matching pair"),
        (("locked", "locked", "good"), "passphrase"),
        (("good", "good", "junk"), "junk: holds no PEM"),
    ],
)
def test_a_bad_certificate_file_is_named(tmp_path, files, words):
    issue(tmp_path / "good", "a")
    issue(tmp_path / "other", "b")
    issue(tmp_path / "locked", "c", passphrase=b"secret")
    (tmp_path / "junk").write_text("junk")
    with pytest.raises(Error, match=words):
        tls_context(*(tmp_path / name for name in files))
